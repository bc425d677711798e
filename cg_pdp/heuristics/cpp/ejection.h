#pragma once

// Guided ejection search (Nagata and Kobayashi 2010), with one ejection at a time.

#include <cstdint>
#include <vector>

#include "heuristics/cpp/moves.h"
#include "heuristics/cpp/random.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// Inserts the required requests that the plan leaves out, and opens no route. A request that fits nowhere gains weight,
// and takes the place of the lightest request that makes room for it, which is inserted next. True once every required
// request has a place.
bool ejection_search(Plan& plan, Moves& moves, Random& random, std::vector<double>& weights, std::uint64_t work,
                     const Deadline& deadline);

}  // namespace cgpdp
