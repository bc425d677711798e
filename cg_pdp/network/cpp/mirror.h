#pragma once

// The mirror of a graph has every arc reversed and time running backwards, so forward labelling on it is backward
// labelling on the graph.

#include <algorithm>

#include "network/cpp/resources.h"

namespace cgpdp {

// Whether the mirror's routes are exactly the graph's. Otherwise it is a relaxation: it has more, and some cost less.
inline bool mirrors_exactly(const Graph& graph) {
  return time_windows::mirrors_exactly(graph) && Trips::mirrors_exactly(graph) && !Duration::needed(graph) &&
         timing_mirrors_exactly(graph) &&
         std::ranges::all_of(graph.rules, [](const auto& rule) { return rule->has_mirror(); });
}

// It starts from a graph without limits, and each rule adds its own mirror. So a rule that gives none is dropped.
inline Graph mirror(const Graph& graph, const time_windows::MirrorClock& clock) {
  Graph mirrored;
  mirrored.is_mirror = true;
  mirrored.nodes = graph.nodes;
  mirrored.requests = graph.requests;
  mirrored.request = graph.request;
  mirrored.first = graph.last;
  mirrored.last = graph.first;
  mirrored.serves = graph.serves;
  mirrored.fixed_cost = graph.fixed_cost;
  mirrored.arcs = mirror_arcs(graph.arcs);
  mirrored.cost = mirror_arcs(graph.cost);

  clock.mirror(graph, mirrored);
  mirror_load(graph, mirrored);
  Trips::mirror(graph, mirrored);
  mirrored.timing = mirror_timing(graph, clock);
  for (const auto& rule : graph.rules) {
    if (rule->has_mirror()) mirrored.rules.push_back(rule->mirror(mirrored));
  }
  return mirrored;
}

}  // namespace cgpdp
