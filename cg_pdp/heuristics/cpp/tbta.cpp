// Two-phase backtracking threshold accepting (Cho and Chu 2008).

#include "heuristics/cpp/tbta.h"

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "heuristics/cpp/lns.h"
#include "heuristics/cpp/threshold.h"

namespace cgpdp {
namespace {

class Search {
 public:
  Search(Plan& plan, const TbtaSettings& settings, const Deadline& deadline)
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
    accept_thresholds(false);
    accept_thresholds(true);
    plan_.load(best_);
  }

  CostedRoutes seen;

 private:
  bool pass(bool all_five, double threshold) {
    const Score limit{0, 0, threshold};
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

  void descend() {
    // A gain has to exceed the rounding error, or the descent could circle.
    for (Score now = plan_.score(); pass(true, -1e-11 * now.cost) && plan_.score() < now;) now = plan_.score();
    for (int slot = 0; slot < plan_.slots(); ++slot) moves_.abandon(slot);
    if (plan_.score() < best_score_) {
      best_score_ = plan_.score();
      best_ = plan_.routes();
    }
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      const Tour& tour = plan_.tour(slot);
      if (tour.empty() || !hashes_.insert(tour.hash).second) continue;
      seen.emplace_back(tour.type, std::vector(tour.stops().begin(), tour.stops().end()), tour.cost);
    }
  }

  void accept_thresholds(bool all_five) {
    double cost = 0, places = 0;
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      const Tour& tour = plan_.tour(slot);
      if (tour.empty()) continue;
      cost += tour.cost - plan_.router(tour.type).graph.fixed_cost;
      places += tour.stops().size() + 1;
    }
    if (places == 0) return;
    const double first = settings_.first_threshold * cost / places;
    Threshold threshold(first, first / (settings_.steps - 1), settings_.backtrack, settings_.most_backtracks);
    for (const std::uint64_t stop = plan_.work() + settings_.work / 2;
         !threshold.spent() && plan_.work() < stop && !deadline_.expired();) {
      const std::uint64_t before = plan_.hash();
      pass(all_five, threshold.value());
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
  std::vector<int> order_;
  Routes best_;
  Score best_score_;
  std::unordered_set<std::uint64_t> hashes_;
};

}  // namespace

std::pair<CostedRoutes, CostedRoutes> tbta(const std::vector<const Graph*>& graphs, bool fleet_first,
                                           const Routes& start, const TbtaSettings& settings,
                                           const Deadline& deadline) {
  Plan plan(graphs, fleet_first);
  plan.load(start);
  construct(plan, {settings.criterion}, deadline);
  CostedRoutes seen;
  if (settings.work > 0) {
    Search search(plan, settings, deadline);
    search.run();
    seen = std::move(search.seen);
  }
  return {plan.costed(plan.routes()), std::move(seen)};
}

}  // namespace cgpdp
