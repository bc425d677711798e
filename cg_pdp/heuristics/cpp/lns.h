#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "heuristics/cpp/plan.h"
#include "network/cpp/deadline.h"

namespace cgpdp {

// lns.py explains these.
struct LnsSettings {
  std::uint64_t work, fleet_work;
  double heat;
  int fewest_vehicles;
  std::uint64_t seed;
};

// Returns the best plan, which may leave requests out, and the routes of the good plans met on the way.
std::pair<CostedRoutes, CostedRoutes> lns(const std::vector<const Graph*>& graphs, bool fleet_first,
                                          const Routes& start, const LnsSettings& settings, const Deadline& deadline);

}  // namespace cgpdp
