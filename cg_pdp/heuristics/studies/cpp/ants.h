#pragma once

// EACS: the ant colony system of Dorigo and Gambardella (1997), in which an ant also chooses depots and trips.

#include <cstdint>

#include "heuristics/cpp/plan.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// parameters.py explains these.
struct AntSettings {
  std::int64_t ants, generations;
  double greed, closeness, evaporation;
  std::uint64_t seed;
};

// Replaces the plan with the colony's best, which may leave requests out. Each request has one stop.
void ant_colony(Plan& plan, const AntSettings& settings, const Deadline& deadline);

}  // namespace cgpdp
