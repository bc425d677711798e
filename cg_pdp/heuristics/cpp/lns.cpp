// Ruin and recreate: first to do with fewer vehicles, then under simulated annealing.

#include "heuristics/cpp/lns.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_set>

#include "heuristics/cpp/construct.h"
#include "heuristics/cpp/draft.h"

namespace cgpdp {
namespace {

constexpr double kCooling = 0.06;  // The last temperature, as a share of the first.
constexpr std::size_t kMostSeen = 20'000;

class Search {
 public:
  Search(const std::vector<const Graph*>& graphs, bool fleet_first, Plan& plan, const LnsSettings& settings,
         const Deadline& deadline)
      : best(plan.routes()),
        plan_(plan),
        graphs_(graphs),
        graph_(*graphs.front()),
        fleet_first_(fleet_first),
        settings_(settings),
        deadline_(deadline),
        random_(settings.seed),
        draft_(graphs, fleet_first, random_) {
    draft_.load(best);
    best_score_ = draft_.score();
  }

  void run(int given) {
    if (best_score_.missing) place_all(graph_.requests);
    if (fleet_first_ || std::ranges::any_of(graphs_, [](const Graph* g) { return g->fixed_cost > 0; }))
      shrink_fleet(given);
    anneal();
  }

  Routes best;
  CostedRoutes seen;

 private:
  bool keep_if_best() {
    if (!(draft_.score() < best_score_)) return false;
    best_score_ = draft_.score();
    best = draft_.routes();
    return true;
  }

  // Routes beyond the `given` number only took in what the start left out, so the shortest goes first.
  void shrink_fleet(int given) {
    while (int(best.size()) > settings_.fewest_vehicles && !best_score_.missing && !deadline_.expired()) {
      Routes routes = best;
      const int fleet = int(routes.size());
      const auto a = routes.begin() + random_.below(fleet), b = routes.begin() + random_.below(fleet);
      const auto length = [](const auto& route) { return route.second.size(); };
      routes.erase(0 < given && given < fleet ? std::ranges::min_element(routes, {}, length)
                   : length(*a) < length(*b)  ? a
                                              : b);
      draft_.load(routes);
      if (!place_all(fleet - 1) && !eject(routes)) return;
    }
  }

  // Each way of placing the last requests succeeds on problems where the other fails.
  bool eject(const Routes& routes) {
    if (!moves_) moves_.emplace(plan_);
    plan_.load(routes);
    if (!cgpdp::place_all(plan_, *moves_, random_, plan_.work() + settings_.fleet_work / 2, deadline_)) return false;
    draft_.load(plan_.routes());
    return keep_if_best();
  }

  // A request weighs more for each round that it is left out, so the hard ones get their turn.
  bool place_all(int fleet) {
    std::vector<double> absences(graph_.requests, 1);
    const auto weigh = [&] {
      double total = 0;
      for (const int request : draft_.left_out())
        total += graph_.penalty[request] < kInfinity ? 0 : ++absences[request];
      return total;
    };
    const std::uint64_t stop = draft_.work() + settings_.fleet_work / 2;
    for (double weight; (weight = weigh()) > 0;) {
      if (draft_.work() >= stop || deadline_.expired()) return false;
      draft_.ruin();
      if (!draft_.recreate(fleet, absences, weight)) draft_.undo();
    }
    return keep_if_best();
  }

  double mean_arc() const {
    double cost = 0, arcs = 0;
    for (const Tour& tour : draft_.tours()) {
      cost += tour.cost - graphs_[tour.type]->fixed_cost;
      arcs += tour.stops().size() + 1;
    }
    return arcs ? cost / arcs : 0;
  }

  // With a tight fleet, good plans are islands. Leaving out a request at a price, which rises while one is
  // missing, lets the search cross between them.
  void anneal() {
    draft_.load(best);
    const double arc = mean_arc();
    const std::vector<double> ones(graph_.requests, 1);
    Score now = draft_.score();
    double price = 10 * arc;
    const std::uint64_t began = draft_.work();
    for (double done = 0; done < 1 && !deadline_.expired(); done = double(draft_.work() - began) / settings_.work) {
      const double temperature = settings_.heat * arc * std::pow(kCooling, done);
      const double limit = now.cost - temperature * std::log(1 - random_.unit());
      price = std::clamp(price * (now.missing > best_score_.missing ? 1.002 : 0.999), arc, 1e6 * arc);
      draft_.ruin();
      const int fleet = fleet_first_ && !best_score_.missing ? best_score_.vehicles : graph_.requests;
      if (draft_.recreate(fleet, ones, std::min(now.missing + 1, best_score_.missing + 2))) {
        const Score next = draft_.score();
        if (keep_if_best() || next.cost + price * (next.missing - now.missing) <= limit) {
          now = next;
          if (now.cost <= best_score_.cost + 3 * arc) remember();
          continue;
        }
      }
      draft_.undo();
    }
  }

  void remember() {
    for (const int slot : draft_.changed()) {
      const Tour& tour = draft_.tours()[slot];
      if (tour.empty() || !hashes_.insert(tour.hash).second) continue;
      if (seen.size() == kMostSeen) seen.erase(seen.begin(), seen.begin() + kMostSeen / 2);
      seen.emplace_back(tour.type, std::vector(tour.stops().begin(), tour.stops().end()), tour.cost);
    }
  }

  Plan& plan_;
  std::optional<Moves> moves_;
  const std::vector<const Graph*>& graphs_;
  const Graph& graph_;
  bool fleet_first_;
  const LnsSettings& settings_;
  const Deadline& deadline_;
  Random random_;
  Draft draft_;
  Score best_score_;
  std::unordered_set<std::uint64_t> hashes_;
};

}  // namespace

std::pair<CostedRoutes, CostedRoutes> lns(const std::vector<const Graph*>& graphs, bool fleet_first,
                                          const Routes& start, const LnsSettings& settings, const Deadline& deadline) {
  Plan plan(graphs, fleet_first);
  plan.load(start);
  construct(plan, deadline);
  if (!plan.graph().requests || deadline.expired()) return {plan.costed(plan.routes()), {}};
  Search search(graphs, fleet_first, plan, settings, deadline);
  search.run(int(start.size()));
  return {plan.costed(search.best), std::move(search.seen)};
}

}  // namespace cgpdp
