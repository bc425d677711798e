// The ejection search keeps the requests that wait for a place on a stack, the paper's ejection pool.

#include "heuristics/cpp/ejection.h"

namespace cgpdp {
namespace {

// Ruin and recreate shares the weights, and adds 1 an iteration. A failure here takes as long as about 5 of those.
constexpr double kWeightOfFailure = 5;

// The lightest request whose removal makes room for `request` on its route, or -1. Chance breaks ties.
int lightest_to_eject(Plan& plan, int request, const std::vector<double>& weights, Random& random) {
  const int requests = plan.graph().requests, offset = random.below(requests);
  int lightest = -1;
  for (int turn = 0; turn < requests; ++turn) {
    const int other = (turn + offset) % requests;
    if (plan.slot_of(other) == Plan::kNowhere || (lightest >= 0 && weights[other] >= weights[lightest])) continue;
    if (plan.best_insertion(plan.route_without(other), request).feasible()) lightest = other;
  }
  return lightest;
}

}  // namespace

bool ejection_search(Plan& plan, Moves& moves, Random& random, std::vector<double>& weights, std::uint64_t work,
                     const Deadline& deadline) {
  const auto is_optional = [&](int request) { return plan.graph().penalty[request] < kInfinity; };
  const std::uint64_t stop = plan.work() + work;
  std::vector<int> pool = plan.left_out();
  std::erase_if(pool, is_optional);
  random.shuffle(pool);
  plan.allow_new_routes(false);
  // Where nothing can be ejected, hardly any work is counted, so failures in a row have a limit of their own.
  int failures = 0;
  while (!pool.empty() && failures <= 10 * plan.graph().requests && plan.work() < stop && !deadline.expired()) {
    const int request = pool.back();
    pool.pop_back();
    if (moves.relocate(request, {})) continue;

    weights[request] += kWeightOfFailure;
    const int ejected = lightest_to_eject(plan, request, weights, random);
    if (ejected >= 0 && moves.exchange_with(request, ejected)) {
      if (!is_optional(ejected)) pool.push_back(ejected);
      failures = 0;
    } else {
      pool.insert(pool.begin(), request);
      ++failures;
    }
  }
  plan.allow_new_routes(true);
  return pool.empty();
}

}  // namespace cgpdp
