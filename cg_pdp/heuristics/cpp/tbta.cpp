// TBTA: a construction, a descent, and two phases of threshold accepting.

#include "heuristics/cpp/tbta.h"

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "heuristics/cpp/lns.h"
#include "heuristics/cpp/threshold.h"

namespace cgpdp {
namespace {

// The search that follows the construction. It leaves the plan at the best that it met.
class ThresholdAccepting {
  enum class Neighbourhoods { relocate_and_exchange, all_five };

 public:
  ThresholdAccepting(Plan& plan, const TbtaSettings& settings, const Deadline& deadline)
      : plan_(plan),
        moves_(plan),
        random_(settings.seed),
        settings_(settings),
        deadline_(deadline),
        order_(plan.graph().requests),
        best_(plan.routes()),
        best_score_(plan.score()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  void run() {
    descend();
    if (plan_.score().missing) {
      place_missing(plan_, random_, settings_.ejection_work, deadline_);
      descend();
    }
    run_phase(Neighbourhoods::relocate_and_exchange);
    run_phase(Neighbourhoods::all_five);
    plan_.load(best_);
  }

  // The routes of the local optima.
  CostedRouteList take_seen() { return std::move(seen_); }

 private:
  // Tries each kind of move once for each request or route, and makes those that add less than the threshold.
  bool pass(Neighbourhoods neighbourhoods, double threshold) {
    const bool all_five = neighbourhoods == Neighbourhoods::all_five;
    const Score limit{.cost = threshold};
    bool moved = false;
    const auto each_request = [&](bool (Moves::*move)(int, Score)) {
      for (const int request : order_) moved |= !deadline_.expired() && (moves_.*move)(request, limit);
    };
    random_.shuffle(order_);
    if (all_five) each_request(&Moves::reorder);
    for (int slot = 0; all_five && slot < plan_.slots(); ++slot) {
      moved |= !deadline_.expired() && moves_.swap_tails(slot, limit);
    }
    each_request(&Moves::relocate);
    each_request(&Moves::exchange);
    if (all_five) each_request(&Moves::displace);
    return moved;
  }

  // Makes improving moves until there are none, and records the local optimum.
  void descend() {
    while (true) {
      const Score before = plan_.score();
      // A gain has to exceed the rounding error, or the descent could go round in circles.
      if (!pass(Neighbourhoods::all_five, -1e-11 * before.cost) || !(plan_.score() < before)) break;
    }
    for (int slot = 0; slot < plan_.slots(); ++slot) moves_.abandon(slot);
    if (plan_.score() < best_score_) {
      best_score_ = plan_.score();
      best_ = plan_.routes();
    }
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      const Route& route = plan_.route(slot);
      if (route.empty() || !seen_hashes_.insert(route.hash).second) continue;
      seen_.emplace_back(route.type, std::vector(route.stops().begin(), route.stops().end()), route.cost);
    }
  }

  // Alternates a pass under the threshold with a descent, until the threshold or half of the work is spent.
  void run_phase(Neighbourhoods neighbourhoods) {
    double arcs = 0;
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      if (!plan_.route(slot).empty()) arcs += plan_.route(slot).end_position();
    }
    if (arcs == 0) return;
    const double first = settings_.first_threshold * plan_.running_cost() / arcs;
    Threshold threshold(first, first / (settings_.steps - 1), settings_.backtrack, settings_.most_backtracks);
    const std::uint64_t stop = plan_.work() + settings_.work / 2;
    while (!threshold.spent() && plan_.work() < stop && !deadline_.expired()) {
      const std::uint64_t before = plan_.hash();
      pass(neighbourhoods, threshold.value());
      descend();
      threshold.update(plan_.hash() != before);
    }
    plan_.load(best_);
  }

  Plan& plan_;
  Moves moves_;
  Random random_;
  const TbtaSettings& settings_;
  const Deadline& deadline_;
  std::vector<int> order_;  // The requests, shuffled for each pass.
  RouteList best_;
  Score best_score_;
  CostedRouteList seen_;
  std::unordered_set<std::uint64_t> seen_hashes_;
};

}  // namespace

std::pair<CostedRouteList, CostedRouteList> tbta(const std::vector<const Graph*>& graphs, bool fleet_first,
                                                 const RouteList& start, const TbtaSettings& settings,
                                                 const Deadline& deadline) {
  Plan plan(graphs, fleet_first);
  plan.load(start);
  construct(plan, {settings.criterion}, deadline);
  CostedRouteList seen;
  if (settings.work > 0) {
    ThresholdAccepting search(plan, settings, deadline);
    search.run();
    seen = search.take_seen();
  }
  return {plan.costed(plan.routes()), std::move(seen)};
}

}  // namespace cgpdp
