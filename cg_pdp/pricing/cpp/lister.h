#pragma once

#include <utility>
#include <vector>

#include "pricing/cpp/completions.h"

namespace cgpdp {

struct Listing {
  Side& side;
  const Completions& bounds;
  double gap;
  const std::vector<std::pair<int, int>>& marked;  // Routes that differ in their use of these arcs are both kept.
  Limits limits;
  int vehicle;
};

// Adds to `routes` the cheapest route for each set of requests, of those with a reduced cost below the gap
// (Baldacci, Bartolini and Mingozzi 2011). Adds to `labels` those that it made.
Ending list_routes(const Listing& task, RouteSet& routes, std::size_t& labels, const Deadline& deadline);

}  // namespace cgpdp
