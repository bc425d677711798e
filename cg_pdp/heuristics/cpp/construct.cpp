#include "heuristics/cpp/construct.h"

#include <algorithm>
#include <tuple>

namespace cgpdp {
namespace {

// Random moves after each ejection, so that the search does not circle.
constexpr int kShakes = 20;

std::vector<int> left_out(const Plan& plan) {
  std::vector<int> requests;
  for (int request = 0; request < plan.graph().requests; ++request) {
    if (plan.slot_of(request) == Plan::kNowhere) requests.push_back(request);
  }
  return requests;
}

Tour fill(Router& router, std::vector<int> waiting) {
  const Graph& g = router.graph;
  Tour tour = router.build({});
  // Required requests come first. Ties go to the lowest request, as in the paper.
  const auto insert = [&](bool just_one, auto key) {
    std::ranges::sort(waiting, {}, [&](int request) {
      return std::tuple(g.penalty[request] < kInfinity, key(g.first[request], g.last[request]), request);
    });
    bool done = false;
    std::erase_if(waiting, [&](int request) {
      const Insertion where = done ? Insertion{} : router.best_insertion(tour, request);
      if (!where.feasible()) return false;
      Tour longer = router.with(tour, request, where);
      if (longer.cost == kInfinity) return false;
      tour = std::move(longer);
      done = just_one;
      return true;
    });
  };
  insert(true, [&](int first, int) { return g.opens[first]; });
  insert(true, [&](int, int last) { return -g.opens[last]; });
  insert(false, [&](int first, int last) { return g.due[first] - g.opens[first] + g.due[last] - g.opens[last]; });
  return tour;
}

}  // namespace

void construct(Plan& plan, const Deadline& deadline) {
  while (!deadline.expired()) {
    const std::vector<int> waiting = left_out(plan);
    Tour best;
    const auto per_stop = [](const Tour& tour) { return tour.empty() ? kInfinity : tour.cost / tour.stops().size(); };
    for (int type = 0; type < plan.types(); ++type) {
      if (plan.spare(type) == Plan::kNowhere) continue;
      if (Tour tour = fill(plan.router(type), waiting); per_stop(tour) < per_stop(best)) best = std::move(tour);
    }
    if (best.empty()) return;
    plan.replace({{plan.spare(best.type), best}});
  }
}

// Guided ejection search (Nagata and Kobayashi 2010), one ejection at a time: a request that often fails to
// fit grows heavy, and the lightest that makes room is ejected.
bool place_all(Plan& plan, Moves& moves, Random& random, std::uint64_t work, const Deadline& deadline) {
  const int requests = plan.graph().requests;
  std::vector<int> stack = left_out(plan), weight(requests);
  std::erase_if(stack, [&](int request) { return !plan.score_left_out(request).missing; });
  random.shuffle(stack);
  plan.allow_new_tours(false);
  // Where nothing can move, the work counter hardly does either.
  for (int idle = 0; !stack.empty() && idle <= 10 * requests && plan.work() < work && !deadline.expired();) {
    const int request = stack.back();
    stack.pop_back();
    if (moves.relocate(request, {})) continue;

    ++weight[request];
    int ejected = -1;
    for (int turn = 0, offset = random.below(requests); turn < requests; ++turn) {
      const int other = (turn + offset) % requests;
      if (plan.slot_of(other) == Plan::kNowhere || (ejected >= 0 && weight[other] >= weight[ejected])) continue;
      if (plan.insertion(plan.rest(other), request).feasible()) ejected = other;
    }
    if (ejected >= 0 && moves.exchange_with(request, ejected)) {
      if (plan.score_left_out(ejected).missing) stack.push_back(ejected);
      idle = 0;
    } else {
      stack.insert(stack.begin(), request);
      ++idle;
    }

    for (int shake = 0; shake < kShakes && requests > 1; ++shake) {
      const int moved = random.below(requests);
      const int other = moves.neighbours(moved)[random.below(int(moves.neighbours(moved).size()))];
      if (plan.slot_of(moved) == Plan::kNowhere || plan.slot_of(other) == Plan::kNowhere) continue;
      if (!moves.exchange_with(moved, other)) moves.relocate(moved, {0, 0, kInfinity});
    }
  }
  plan.allow_new_tours(true);
  return stack.empty();
}

}  // namespace cgpdp
