#pragma once

#include "heuristics/cpp/moves.h"
#include "heuristics/cpp/random.h"
#include "network/cpp/deadline.h"

namespace cgpdp {

// Sequential insertion from two seeds, narrowest window first. Requests that fit nowhere stay left out.
void construct(Plan& plan, const Deadline& deadline);

// Places every required request that is left out, with no new route, by ejecting others in turn. False if
// the plan's work counter reaches `work` first.
bool place_all(Plan& plan, Moves& moves, Random& random, std::uint64_t work, const Deadline& deadline);

}  // namespace cgpdp
