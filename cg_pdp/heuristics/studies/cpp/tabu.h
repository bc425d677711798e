#pragma once

// TPHTS: a construction by two criteria, then tabu search after Cordeau, Laporte and Mercier (2001).

#include <cstdint>

#include "heuristics/cpp/plan.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// parameters.py explains these.
struct TabuSettings {
  double cost_weight, diversification;
  std::int64_t tenure, iterations;
  std::uint64_t seed;
};

// Completes the plan and improves it. It may still leave requests out.
void tabu_search(Plan& plan, const TabuSettings& settings, const Deadline& deadline);

}  // namespace cgpdp
