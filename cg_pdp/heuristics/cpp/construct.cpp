#include "heuristics/cpp/construct.h"

#include <algorithm>
#include <tuple>

namespace cgpdp {
namespace {

// A failure here takes as long as about this many rounds of ruin and recreate, which shares the weights.
constexpr double kHeavier = 5;

double width(const Graph& g, int request) {
  const int first = g.first[request], last = g.last[request];
  return g.due[first] - g.opens[first] + (last == first ? 0 : g.due[last] - g.opens[last]);
}

// The waiting at the request's stops, over that at the stop after them. At the end, it is the rest of the shift.
double waiting_ratio(Router& router, const Tour& tour, int request, const Insertion& where) {
  const Tour longer = router.with(tour, request, where);
  double own = 0, after = 0;
  for (int place = 1; place < int(longer.nodes.size()); ++place) {
    const double wait = longer.at[place].earliest - (longer.at[place - 1].earliest + longer.at[place - 1].time);
    if (router.graph.request[longer.nodes[place]] == request) own += wait;
    if (longer.nodes[place - 1] == router.graph.last[request]) after = wait;
  }
  if (longer.stops().back() == router.graph.last[request] && router.graph.due[kEnd] < kInfinity)
    after = router.graph.due[kEnd] - longer.at.back().earliest;
  return after > 0 ? own / after : kInfinity;
}

// How much later the stop after the request can start.
double delay(Router& router, const Tour& tour, int request, const Insertion& where) {
  const Tour longer = router.with(tour, request, where);
  return longer.at[where.last + 1 + longer.nodes.size() - tour.nodes.size()].earliest -
         tour.at[where.last + 1].earliest;
}

Tour fill(Router& router, std::vector<int> waiting, Rule rule, const Deadline& deadline) {
  const Graph& g = router.graph;
  Tour tour = router.build({});
  const auto add = [&](int request, const Insertion& where) {
    Tour longer = where.feasible() ? router.with(tour, request, where) : Tour{};
    if (longer.empty() || longer.cost == kInfinity) return false;
    tour = std::move(longer);
    return true;
  };
  // Required requests come first. Ties go to the lowest request, as in the paper.
  const auto in_order = [&](bool just_one, auto key) {
    std::ranges::sort(waiting, {},
                      [&](int request) { return std::tuple(g.penalty[request] < kInfinity, key(request), request); });
    bool done = false;
    std::erase_if(waiting, [&](int request) {
      if (done || !add(request, router.best_insertion(tour, request))) return false;
      done = just_one;
      return true;
    });
  };
  in_order(true, [&](int request) { return g.opens[g.first[request]]; });
  in_order(true, [&](int request) { return -g.opens[g.last[request]]; });
  // A window's width does not depend on the route, so one pass does for that criterion.
  while (rule.criterion != Criterion::narrowest && !deadline.expired()) {
    const Choice next = choose(router, tour, waiting, rule);
    if (next.request < 0) break;
    add(next.request, next.where);
    std::erase(waiting, next.request);
  }
  in_order(false, [&](int request) { return width(g, request); });
  return tour;
}

}  // namespace

Choice choose(Router& router, const Tour& tour, const std::vector<int>& waiting, Rule rule) {
  const Graph& g = router.graph;
  const auto [criterion, weight] = rule;
  Choice best;
  const auto rank = [&](const Choice& c) { return std::tuple(g.penalty[c.request] < kInfinity, c.value, c.request); };
  const auto offer = [&](const Choice& c) {
    if (best.request < 0 || rank(c) < rank(best)) best = c;
  };
  for (const int request : waiting) {
    const Insertion where = router.best_insertion(tour, request);
    if (!where.feasible()) continue;
    if (criterion == Criterion::cheapest) offer({request, where, where.cost - tour.cost});
    if (criterion == Criterion::narrowest) offer({request, where, width(g, request)});
    if (criterion == Criterion::blend)
      offer({request, where, weight * (where.cost - tour.cost) + (1 - weight) * delay(router, tour, request, where)});
    if (criterion != Criterion::least_waiting) continue;
    // This criterion chooses the position too.
    offer({request, where, waiting_ratio(router, tour, request, where)});
    for (int place = 0; place + 1 < int(tour.nodes.size()); ++place) {
      const Insertion here = router.best_insertion(tour, request, {.only = place});
      if (here.feasible()) offer({request, here, waiting_ratio(router, tour, request, here)});
    }
  }
  return best;
}

void construct(Plan& plan, Rule rule, const Deadline& deadline) {
  while (!deadline.expired()) {
    const std::vector<int> waiting = plan.left_out();
    Tour best;
    const auto per_stop = [](const Tour& tour) { return tour.empty() ? kInfinity : tour.cost / tour.stops().size(); };
    for (int type = 0; type < plan.types(); ++type) {
      if (plan.spare(type) == Plan::kNowhere) continue;
      Tour tour = fill(plan.router(type), waiting, rule, deadline);
      if (per_stop(tour) < per_stop(best)) best = std::move(tour);
    }
    if (best.empty()) return;
    plan.replace({{plan.spare(best.type), best}});
  }
}

bool eject(Plan& plan, Moves& moves, Random& random, std::vector<double>& weights, std::uint64_t work,
           const Deadline& deadline) {
  const int requests = plan.graph().requests;
  const std::uint64_t stop = plan.work() + work;
  std::vector<int> stack = plan.left_out();
  std::erase_if(stack, [&](int request) { return !plan.score_left_out(request).missing; });
  random.shuffle(stack);
  plan.allow_new_tours(false);
  // Where nothing can move, the work counter hardly does either.
  for (int idle = 0; !stack.empty() && idle <= 10 * requests && plan.work() < stop && !deadline.expired();) {
    const int request = stack.back();
    stack.pop_back();
    if (moves.relocate(request, {})) continue;

    weights[request] += kHeavier;
    int ejected = -1;
    for (int turn = 0, offset = random.below(requests); turn < requests; ++turn) {
      const int other = (turn + offset) % requests;
      if (plan.slot_of(other) == Plan::kNowhere || (ejected >= 0 && weights[other] >= weights[ejected])) continue;
      if (plan.insertion(plan.rest(other), request).feasible()) ejected = other;
    }
    if (ejected >= 0 && moves.exchange_with(request, ejected)) {
      if (plan.score_left_out(ejected).missing) stack.push_back(ejected);
      idle = 0;
    } else {
      stack.insert(stack.begin(), request);
      ++idle;
    }
  }
  plan.allow_new_tours(true);
  return stack.empty();
}

}  // namespace cgpdp
