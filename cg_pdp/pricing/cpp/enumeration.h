#pragma once

// Route enumeration (Baldacci, Bartolini and Mingozzi 2011). Only a route whose reduced cost is below the gap between
// the bounds can be in a better plan. If those are few, they are listed, and no more labelling is needed.

#include <utility>
#include <vector>

#include "pricing/cpp/join.h"

namespace cgpdp {

// What branching tells routes apart by. Two routes that differ in any of it are both kept.
struct Marks {
  std::vector<std::pair<int, int>> arcs;  // Whether they use each of these arcs,
  std::vector<std::vector<int>> sets;     // and how often they enter each of these sets of stops.

  // Whether they name only nodes of the graph, and a route's counts fit into one word.
  bool fit(const Graph& graph) const {
    const auto known = [&](int node) { return 0 <= node && node < graph.nodes; };
    if (!std::ranges::all_of(arcs, [&](auto arc) { return known(arc.first) && known(arc.second); })) return false;
    std::size_t bits = arcs.size();
    for (const auto& set : sets) {
      if (set.empty() || !std::ranges::all_of(set, known)) return false;
      bits += std::bit_width(set.size());
    }
    return bits <= 64;
  }
};

// What the enumeration is asked.
struct Enumeration {
  Direction& forward;
  const Join& join;  // With the backward labels, which prune the forward ones.
  double gap;
  const Marks& marks;
  Limits limits;
  int vehicle;
};

// What it takes to enumerate halves of routes and join them, on a graph without pairs whose mirror is exact.
struct Halves {
  Direction& backward;  // The forward direction itself, if that is symmetric.
  const Join& join;     // With the forward labels, which prune the backward ones.
  const Duals& duals;
  time_windows::MirrorClock clock;
  double midpoint;
};

// Adds to `routes` the cheapest route for each set of requests, of those with a reduced cost below the gap. It enforces
// every rule that has label state. Adds to `labels` the number that it made.
Ending enumerate_routes(const Enumeration& task, RouteSet& routes, std::size_t& labels, const Deadline& deadline);

// The same from both ends. Routes share their halves, so it takes far fewer labels.
Ending enumerate_routes(const Enumeration& task, const Halves& halves, RouteSet& routes, std::size_t& labels,
                        const Deadline& deadline);

}  // namespace cgpdp
