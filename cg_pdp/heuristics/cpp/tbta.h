#pragma once

// Two-phase backtracking threshold accepting (TBTA; Cho and Chu 2008). It also gives the solver its first plan.

#include <cstdint>
#include <vector>

#include "heuristics/cpp/construction.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// tbta.py explains these.
struct TbtaSettings {
  Criterion criterion;
  double first_threshold;
  int steps;
  double backtrack;
  int most_backtracks;
  std::uint64_t work, ejection_work;
  std::uint64_t seed;
};

// Returns the best plan, which may leave requests out, and the routes of the good plans met on the way.
std::pair<CostedRouteList, CostedRouteList> tbta(const std::vector<const Graph*>& graphs, bool fleet_first,
                                                 const RouteList& start, const TbtaSettings& settings,
                                                 const Deadline& deadline);

}  // namespace cgpdp
