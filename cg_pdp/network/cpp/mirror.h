#pragma once

#include <algorithm>

#include "network/cpp/resources.h"

namespace cgpdp {

inline int flip(int node) { return node < kReload ? kStart + kEnd - node : node; }

// Whether the mirror's routes are exactly the graph's. Otherwise it has more, and some cost less.
inline bool mirrors_exactly(const Graph& graph) {
  return graph.latest[kEnd] < kInfinity && graph.max_trips <= 1 && !Trips::needed(graph) && !Schedule::needed(graph);
}

// A time by which every route has ended.
inline double end_of_day(const Graph& graph) {
  if (graph.latest[kEnd] < kInfinity) return graph.latest[kEnd];
  double longest = 0;
  for (const double time : graph.time.cells) longest = std::max(longest, time < kInfinity ? time : 0);
  return graph.last_opening + 2 * graph.nodes * longest;
}

// The graph with time running back from `end`, so that forward labelling on it is backward labelling. Waiting,
// durations, releases and trip limits are dropped. Windows widen by `slack`, so that rounding loses no route.
inline Graph mirror(const Graph& graph, double end, double slack) {
  Graph back = graph;
  std::swap(back.first, back.last);
  std::swap(back.from_depot, back.to_depot);
  back.waiting_cost = 0;
  back.max_duration = back.leave_by = kInfinity;
  back.max_trips = graph.max_trips > 1 ? graph.requests : 1;
  back.releases = {0};
  std::ranges::fill(back.release, 0);
  for (int tail = 0; tail < graph.nodes; ++tail) {
    back.opens[flip(tail)] = std::clamp(end - graph.latest[tail] - slack, 0.0, 2 * std::abs(end));
    back.latest[flip(tail)] = back.due[flip(tail)] =
        end - std::max(graph.opens[tail], graph.soonest[kStart][tail]) + slack;
    for (int head = 0; head < graph.nodes; ++head) {
      const int from = flip(head), to = flip(tail);
      back.time[from][to] = graph.time[tail][head];
      back.cost[from][to] = graph.cost[tail][head];
      back.soonest[from][to] = graph.soonest[tail][head];
      back.arcs[from][to] = graph.arcs[tail][head];
    }
  }
  back.last_opening = std::ranges::max(back.opens);
  return back;
}

}  // namespace cgpdp
