#pragma once

#include <cstdint>
#include <vector>

#include "heuristics/cpp/construct.h"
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
std::pair<CostedRoutes, CostedRoutes> tbta(const std::vector<const Graph*>& graphs, bool fleet_first,
                                           const Routes& start, const TbtaSettings& settings, const Deadline& deadline);

}  // namespace cgpdp
