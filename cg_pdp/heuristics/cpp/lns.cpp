// The two phases of the LNS, and what each accepts.

#include "heuristics/cpp/lns.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "heuristics/cpp/ejection.h"

namespace cgpdp {
namespace {

constexpr int kMostSeen = 20'000;
constexpr double kSeenWithin = 3;        // Routes are kept from plans within so many mean arcs of the best.
constexpr std::uint64_t kTurn = 30'000;  // The work of one turn in the fleet phase.
// A small ruin beside a missing request is the likeliest to be put together again.
constexpr SisrSolution::RuinSettings kRuinForRoom{
    .mean_removed = 8, .longest_string = 6, .tail_swap_chance = 0, .focus_chance = 0.8};
constexpr SisrSolution::RuinSettings kRuinForCost{
    .mean_removed = 15, .longest_string = 20, .tail_swap_chance = 0.2, .focus_chance = 0.5};
// Long routes gain from several short strings each, and few routes leave no other way to remove several.
constexpr SisrSolution::RuinSettings kRuinInPieces{
    .mean_removed = 12, .longest_string = 10, .tail_swap_chance = 0.2, .focus_chance = 0.5, .revisits_routes = true};
constexpr double kPiecesShare = 0.7;
// A full load rides alone, so a large ruin is seldom put together again. But routes can swap their tails after every
// delivery, and small gaps are room enough for that.
constexpr SisrSolution::RuinSettings kRuinForTails{
    .mean_removed = 4, .longest_string = 3, .tail_swap_chance = 1, .focus_chance = 0.5};
constexpr double kTailsShare = 0.5;  // Of the ruins. These are cheap, so their share of the work is smaller.
// Noise pays once the search has tried what plain insertion reaches, so its chance falls above so many requests.
constexpr double kNoiseChance = 0.15, kNoiseRequests = 30;
// Under a further rule, such as a limit on distance, room comes mostly from better routes, which ejections spoil. The
// fleet phase then makes this share of its ruins large, and gives the ejection search only one turn in so many.
constexpr double kLargeRuinShare = 0.5;
constexpr int kTurnsPerEjection = 4;

// Whether most requests are pairs that take more than half of a vehicle.
bool has_full_loads(const Graph& g) {
  int full = 0;
  for (int request = 0; request < g.requests; ++request)
    full += g.is_pickup(g.first[request]) && 2 * g.load[request][0] > g.capacity[0];
  return 2 * full > g.requests;
}

}  // namespace

Lns::Lns(const std::vector<const Graph*>& graphs, bool fleet_first, std::uint64_t seed)
    : random_(seed),
      solution_(graphs, fleet_first, random_),
      plan_(graphs, fleet_first),
      fleet_first_(fleet_first),
      has_further_rules_(std::ranges::any_of(graphs, [](const Graph* graph) { return !graph->rules.empty(); })),
      has_full_loads_(has_full_loads(plan_.graph())) {}

void Lns::begin(const RouteList& routes, int fleet) {
  plan_.load(routes);
  solution_.load(routes);
  fleet_ = fleet;
  fewest_missing_ = solution_.score().missing;
  absences_.assign(plan_.graph().requests, 1);
}

// Counts one more absence for each missing request, and gives their sum. The fleet phase accepts a solution whose sum
// is no larger, so it trades requests that are hard to insert for easy ones.
double Lns::count_absences() {
  double sum = 0;
  int missing = 0;
  for (const int request : solution_.left_out()) {
    if (plan_.graph().penalty[request] < kInfinity) continue;
    absences_[request] += 1;
    sum += absences_[request];
    ++missing;
  }
  fewest_missing_ = std::min(fewest_missing_, missing);
  return sum;
}

// Ruin and recreate makes room nearby, and the ejection search finds it anywhere. They take short turns.
std::optional<CostedRouteList> Lns::place(std::uint64_t work, const Deadline& deadline) {
  if (absences_.empty()) throw std::invalid_argument("no attempt was begun");
  const std::uint64_t turn = std::min(kTurn, work / 2 + 1);
  std::uint64_t spent = 0;
  while (spent < work && !deadline.expired()) {
    const std::uint64_t stop = solution_.work() + turn;
    while (solution_.work() < stop) {
      const double weight = count_absences();
      if (weight == 0) return plan_.costed(solution_.routes());
      const bool large = has_further_rules_ && random_.unit() < kLargeRuinShare;
      solution_.ruin(large ? kRuinForCost : kRuinForRoom);
      if (!solution_.recreate({.fleet = fleet_, .weights = &absences_, .missing_weight = weight})) solution_.undo();
    }
    spent += turn;
    ++turns_;
    if (has_further_rules_ && turns_ % kTurnsPerEjection != 0) continue;

    if (!moves_) moves_.emplace(plan_);
    plan_.load(solution_.routes());
    if (ejection_search(plan_, *moves_, random_, absences_, turn, deadline)) return plan_.costed(plan_.routes());
    solution_.load(plan_.routes());
    spent += turn;
  }
  return std::nullopt;
}

void Lns::validate(const Subproblem& part) {
  plan_.load(part.routes);  // It refuses routes that are not feasible.
  const auto is_left_out = [&](int request) {
    return 0 <= request && request < plan_.graph().requests && plan_.slot_of(request) == Plan::kNowhere;
  };
  const bool repeats = std::set(part.left_out.begin(), part.left_out.end()).size() < part.left_out.size();
  if (int(part.counts.size()) != plan_.types() || repeats || !std::ranges::all_of(part.left_out, is_left_out))
    throw std::invalid_argument("the part does not fit the graph");
}

// One iteration's change. False if it gave up.
bool Lns::change(bool kicks, SisrSolution::RecreateLimits limits) {
  if (!kicks) {
    const bool swaps_tails = has_full_loads_ && random_.unit() < kTailsShare;
    solution_.ruin(swaps_tails ? kRuinForTails : random_.unit() < kPiecesShare ? kRuinInPieces : kRuinForCost);
    const double smallness = kNoiseRequests / std::max<double>(kNoiseRequests, plan_.graph().requests);
    limits.noise_chance = kNoiseChance * smallness * smallness;
    return solution_.recreate(limits);
  }
  limits.cost = kInfinity;  // The descent is still to come.
  if (!solution_.kick() || !solution_.recreate(limits)) return false;
  solution_.descend();
  return true;
}

// With a tight fleet, one ruin seldom leads from a complete plan to another. So a request may be missing for a while,
// at a price that rises as long as one is.
std::pair<CostedRouteList, CostedRouteList> Lns::anneal(const Subproblem& part, double mean_arc, double hot,
                                                        double cold, std::uint64_t work, const Deadline& deadline) {
  validate(part);
  solution_.load(part);
  Score current = solution_.score(), best = current;
  RouteList best_routes = part.routes;
  const auto lacks_requests = [&] { return current.missing > best.missing; };
  const std::uint64_t stop = solution_.work() + work;
  // It may do as much work again, so as to end with no more missing than the best plan has.
  while (solution_.work() < stop + (lacks_requests() ? work : 0) && !deadline.expired()) {
    missing_price_ = std::clamp(missing_price_ * (lacks_requests() ? 1.002 : 0.999), 1.0, 1e6);
    const double price = missing_price_ * mean_arc;
    const double share_left = std::max(0.0, double(stop) - double(solution_.work())) / work;
    const double temperature = mean_arc * cold * std::pow(hot / cold, share_left);
    // The threshold of acceptance is drawn first, so that `recreate` can give up early.
    const double threshold = current.cost + price * current.missing - temperature * std::log(1 - random_.unit());
    const bool has_plan = best.missing == 0;
    const bool kicks = kicks_.second_is_due();
    const std::uint64_t began = solution_.work();
    const bool complete = change(kicks, {.fleet = fleet_first_ && has_plan ? best.vehicles : plan_.graph().requests,
                                         .missing_weight = std::min(current.missing + 1.0, best.missing + 2.0),
                                         .missing_price = price,
                                         .cost = has_plan ? threshold : kInfinity});
    const Score candidate = complete ? solution_.score() : current;
    const bool accepted = complete && (candidate < best || candidate.cost + price * candidate.missing <= threshold);
    kicks_.record(kicks, solution_.work() - began, accepted && candidate.cost < current.cost * (1 - 1e-10));
    if (!accepted) {
      solution_.undo();
      continue;
    }
    if (candidate < best) {
      best = candidate;
      best_routes = solution_.routes();
    }
    current = candidate;
    if (current.cost <= best.cost + kSeenWithin * mean_arc) remember_changed_routes();
  }
  return {plan_.costed(lacks_requests() ? best_routes : solution_.routes()), plan_.costed(best_routes)};
}

// Keeps each route that is the cheapest so far for its type and set of stops.
void Lns::remember_changed_routes() {
  for (const int slot : solution_.changed_slots()) {
    const Route& route = solution_.route(slot);
    if (route.empty()) continue;
    std::uint64_t key = route.type;
    for (const int node : route.stops()) key += node == kReload ? 0 : mixed(node);
    const auto [known, is_new] = cheapest_seen_.try_emplace(key, route.cost);
    if (!is_new && route.cost >= known->second) continue;
    known->second = route.cost;
    if (seen_.size() < kMostSeen) seen_.push(route.type, route.stops(), route.cost);
  }
}

RouteSet Lns::take_seen() {
  cheapest_seen_.clear();
  return std::exchange(seen_, {});
}

void place_missing(Plan& plan, Random& random, std::uint64_t work, const Deadline& deadline) {
  if (!plan.score().missing || deadline.expired()) return;
  const std::uint64_t requests = plan.graph().requests;
  std::vector<const Graph*> graphs;
  for (int type = 0; type < plan.types(); ++type) graphs.push_back(&plan.evaluator(type).graph());
  Lns lns(graphs, plan.fleet_first(), random.bits());
  lns.begin(plan.routes(), int(requests));
  // A few requests have few plans, and trying for longer finds no more.
  const auto placed = lns.place(std::min(work, 200 * requests * requests * requests), deadline);
  if (!placed) return;
  RouteList routes;
  for (const auto& [type, stops, cost] : *placed) routes.emplace_back(type, stops);
  plan.load(routes);
}

}  // namespace cgpdp
