#pragma once

// Route enumeration (Baldacci, Bartolini and Mingozzi 2011). Only a route whose reduced cost is below the gap between
// the bounds can be in a better plan. If those are few, they are listed, and no more labelling is needed.

#include <utility>
#include <vector>

#include "pricing/cpp/join.h"

namespace cgpdp {

// What the enumeration is asked.
struct Enumeration {
  Direction& forward;
  const Join& join;  // With the backward labels, which prune the forward ones.
  double gap;
  const std::vector<std::pair<int, int>>& marked;  // Routes that differ in their use of these arcs are both kept.
  Limits limits;
  int vehicle;
};

// Adds to `routes` the cheapest route for each set of requests, of those with a reduced cost below the gap. It enforces
// every rule that has label state. Adds to `labels` the number that it made.
Ending enumerate_routes(const Enumeration& task, RouteSet& routes, std::size_t& labels, const Deadline& deadline);

}  // namespace cgpdp
