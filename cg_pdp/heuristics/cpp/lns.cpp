#include "heuristics/cpp/lns.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace cgpdp {
namespace {

constexpr int kMostSeen = 20'000;
constexpr double kSlack = 3;  // Routes are kept from plans within so many arcs of the best.
constexpr std::uint64_t kTurn = 30'000;
// A small ruin beside a missing request is the likeliest to be put together again.
constexpr Draft::Ruin kForRoom{.removed = 8, .longest = 6, .crossing = 0, .focus = 0.8};
constexpr Draft::Ruin kForCost{.removed = 15, .longest = 20, .crossing = 0.2, .focus = 0.5};

}  // namespace

Lns::Lns(const std::vector<const Graph*>& graphs, bool fleet_first, std::uint64_t seed)
    : random_(seed), draft_(graphs, fleet_first, random_), plan_(graphs, fleet_first), fleet_first_(fleet_first) {}

void Lns::begin(const Routes& routes, int fleet) {
  plan_.load(routes);
  draft_.load(routes);
  fleet_ = fleet;
  fewest_missing_ = draft_.score().missing;
  absences_.assign(plan_.graph().requests, 1);
}

// A request weighs more for each round that it is left out, so the hard ones get their turn.
double Lns::weigh_missing() {
  double weight = 0;
  int missing = 0;
  for (const int request : draft_.left_out()) {
    if (plan_.graph().penalty[request] == kInfinity) weight += ++absences_[request], ++missing;
  }
  fewest_missing_ = std::min(fewest_missing_, missing);
  return weight;
}

// Ruin and recreate makes room nearby, and the ejection search finds it anywhere. They take short turns.
std::optional<CostedRoutes> Lns::place(std::uint64_t work, const Deadline& deadline) {
  if (absences_.empty()) throw std::invalid_argument("no attempt was begun");
  const std::uint64_t turn = std::min(kTurn, work / 2 + 1);
  for (std::uint64_t spent = 0; spent < work && !deadline.expired(); spent += 2 * turn) {
    for (const std::uint64_t stop = draft_.work() + turn; draft_.work() < stop;) {
      const double weight = weigh_missing();
      if (!weight) return plan_.costed(draft_.routes());
      draft_.ruin(kForRoom);
      if (!draft_.recreate({.fleet = fleet_, .weights = &absences_, .tolerated = weight})) draft_.undo();
    }
    if (!moves_) moves_.emplace(plan_);
    plan_.load(draft_.routes());
    if (eject(plan_, *moves_, random_, absences_, turn, deadline)) return plan_.costed(plan_.routes());
    draft_.load(plan_.routes());
  }
  return std::nullopt;
}

// With a tight fleet, good plans are islands. Leaving out a request at a price, which rises while one is missing,
// lets the search cross between them.
std::pair<CostedRoutes, CostedRoutes> Lns::anneal(const Part& part, double arc, double hot, double cold,
                                                  std::uint64_t work, const Deadline& deadline) {
  plan_.load(part.routes);  // It refuses what is no plan.
  const auto placed = [&](int r) { return r < 0 || r >= plan_.graph().requests || plan_.slot_of(r) != Plan::kNowhere; };
  const bool repeats = std::set(part.left_out.begin(), part.left_out.end()).size() < part.left_out.size();
  if (int(part.counts.size()) != plan_.types() || repeats || std::ranges::any_of(part.left_out, placed))
    throw std::invalid_argument("the part does not fit the graph");
  draft_.load(part);
  Score now = draft_.score(), least = now;
  Routes best = part.routes;
  const std::uint64_t stop = draft_.work() + work;
  // It goes on for a while to end with no more missing than the best plan has.
  while (draft_.work() < stop + (now.missing > least.missing ? work : 0) && !deadline.expired()) {
    const bool lacking = now.missing > least.missing;
    price_ = std::clamp(price_ * (lacking ? 1.002 : 0.999), 1.0, 1e6);
    const double temperature =
        arc * cold * std::pow(hot / cold, std::max(0.0, double(stop) - double(draft_.work())) / work);
    const double limit = now.cost + price_ * arc * now.missing - temperature * std::log(1 - random_.unit());
    draft_.ruin(kForCost);
    const Draft::Terms terms{.fleet = fleet_first_ && !least.missing ? least.vehicles : plan_.graph().requests,
                             .tolerated = std::min(now.missing + 1.0, least.missing + 2.0),
                             .price = price_ * arc,
                             .limit = least.missing ? kInfinity : limit};
    if (draft_.recreate(terms)) {
      const Score next = draft_.score();
      const bool record = next < least;
      if (record || next.cost + terms.price * next.missing <= limit) {
        if (record) least = next, best = draft_.routes();
        if ((now = next).cost <= least.cost + kSlack * arc) remember();
        continue;
      }
    }
    draft_.undo();
  }
  return {plan_.costed(now.missing > least.missing ? best : draft_.routes()), plan_.costed(best)};
}

void Lns::remember() {
  for (const int slot : draft_.changed()) {
    const Tour& tour = draft_.tours()[slot];
    std::uint64_t key = tour.type;
    for (const int node : tour.stops()) key += node == kReload ? 0 : mixed(node);
    const auto [known, fresh] = cheapest_.try_emplace(key, tour.cost);
    if (tour.empty() || !(fresh || tour.cost < known->second)) continue;
    known->second = tour.cost;
    if (seen_.size() < kMostSeen) seen_.push(tour.type, tour.stops(), tour.cost);
  }
}

RouteSet Lns::take_seen() {
  cheapest_.clear();
  return std::exchange(seen_, {});
}

void place_missing(Plan& plan, Random& random, std::uint64_t work, const Deadline& deadline) {
  if (!plan.score().missing || deadline.expired()) return;
  const std::uint64_t requests = plan.graph().requests;
  std::vector<const Graph*> graphs;
  for (int type = 0; type < plan.types(); ++type) graphs.push_back(&plan.router(type).graph);
  Lns lns(graphs, plan.fleet_first(), random.bits());
  lns.begin(plan.routes(), int(requests));
  // A few requests have few plans, and trying for longer finds no more.
  if (const auto placed = lns.place(std::min(work, 200 * requests * requests * requests), deadline)) {
    Routes routes;
    for (const auto& [type, stops, cost] : *placed) routes.emplace_back(type, stops);
    plan.load(routes);
  }
}

}  // namespace cgpdp
