#pragma once

// Load segments, for the heuristics. They tell in constant time whether a changed trip keeps the capacity.

#include <algorithm>
#include <span>
#include <vector>

#include "rules/load.h"

namespace cgpdp {

// With only pairs, one dimension and one trip, the load at each position says it all.
inline bool needs_load_segments(const Graph& graph) {
  return Cargo::needed(graph) || graph.dimensions > 1 || graph.max_trips > 1;
}

// A trip's load in one dimension, before and after one of its positions.
struct LoadSegment {
  double load = 0;         // On leaving the position.
  double kept = 0;         // The part of it that stays on board to the depot.
  double peak_before = 0;  // The most on the trip up to here.
  double peak_after = 0;   // The most on the trip from here on.

  // The part of the load that is still to be delivered.
  double to_deliver() const { return load - kept; }
};

// The peak load of the trip that is `head` up to its position, and `tail` after its own. The first half now carries the
// second's deliveries, and the second half carries what the first has kept.
inline double peak_when_joined(const LoadSegment& head, const LoadSegment& tail) {
  return std::max(head.peak_before - head.to_deliver() + tail.to_deliver(), tail.peak_after - tail.kept + head.kept);
}

// Writes the segments of a whole route, by position and dimension. False if the capacity is exceeded.
inline bool fill_load_segments(const Graph& g, std::span<const int> nodes, std::vector<LoadSegment>& segments) {
  const int size = int(nodes.size()), dimensions = g.dimensions;
  segments.resize(size * dimensions);
  bool feasible = true;
  for (int k = 0; k < dimensions; ++k) {
    const auto at = [&](int place) -> LoadSegment& { return segments[place * dimensions + k]; };
    // Goods from the depot are on board from the trip's beginning, so they are summed backwards.
    double brought = 0;
    for (int place = size - 1; place >= 0; --place) {
      const int request = g.request[nodes[place]];
      at(place).load = brought;
      brought = request < 0 ? 0 : brought + g.outbound[request][k];
    }
    double paired = 0, kept = 0, peak = 0;
    for (int place = 0; place < size; ++place) {
      const int node = nodes[place], request = g.request[node];
      if (request < 0) {
        paired = kept = peak = 0;
      } else if (g.to_depot[request] || g.from_depot[request]) {
        kept += g.inbound[request][k];
      } else {
        paired += node == g.first[request] ? g.load[request][k] : -g.load[request][k];
      }
      const double load = at(place).load + paired + kept;
      peak = std::max(peak, load);
      at(place) = {.load = load, .kept = kept, .peak_before = peak, .peak_after = load};
      feasible &= load <= g.capacity[k];
    }
    for (int place = size - 2; place >= 0; --place) {
      if (nodes[place + 1] >= kFirstStop) at(place).peak_after = std::max(at(place).load, at(place + 1).peak_after);
    }
  }
  return feasible;
}

}  // namespace cgpdp
