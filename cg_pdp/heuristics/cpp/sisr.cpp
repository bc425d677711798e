// The steps of SISR: removing strings and swapping tails, then greedy insertion with blinks.

#include "heuristics/cpp/sisr.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace cgpdp {
namespace {

constexpr int kNearestStops = 200;  // A ruin reaches no further from its centre.
constexpr int kNeighbours = 12;     // A request is tried on the routes of so many others.
constexpr int kBoundSlots = 128;    // Further slots share their entries in the table of bounds.
constexpr int kMostDraws = 6;       // Of a random place for a request, which may not fit there.
// Tails are swapped where at most so many requests are on board, and where each half has at least so many stops.
constexpr int kMostOpenPairs = 4, kShortestHalf = 4;

// For each stop, the stops that are quickest to reach, beginning with itself.
std::vector<std::vector<int>> nearest_stops(const Graph& g) {
  std::vector<std::vector<int>> nearest(g.nodes);
  std::vector<int> stops(g.nodes - kFirstStop);
  std::iota(stops.begin(), stops.end(), kFirstStop);
  for (const int node : stops) {
    nearest[node].resize(std::min<int>(kNearestStops, stops.size()));
    const auto apart = [&](int other) { return std::pair(other == node ? -1 : g.time[node][other], other); };
    std::ranges::partial_sort_copy(stops, nearest[node], {}, apart, apart);
  }
  return nearest;
}

// The requests of the stops that are nearest to either stop of this request, in space and in time.
std::vector<int> neighbours_of(const Graph& g, int request) {
  std::vector<std::pair<double, int>> others;
  for (int node = kFirstStop; node < g.nodes; ++node) {
    if (g.request[node] == request) continue;
    const auto apart = [&](int own) {
      const double between_windows = std::max({0.0, g.opens[node] - g.latest[own], g.opens[own] - g.latest[node]});
      return std::min(g.time[own][node], g.time[node][own]) + 0.2 * between_windows;
    };
    others.emplace_back(std::min(apart(g.first[request]), apart(g.last[request])), g.request[node]);
  }
  return nearest_of(std::move(others), kNeighbours);
}

// The paper's orders of insertion: the largest load first, the farthest from the depot, the nearest, the narrowest
// window, the earliest opening and the latest closing.
std::vector<std::vector<double>> sort_keys(const Graph& g) {
  std::vector<std::vector<double>> keys;
  for (int request = 0; request < g.requests; ++request) {
    const int first = g.first[request], last = g.last[request];
    const double way = g.soonest[kStart][first] + g.soonest[last][kEnd], width = g.latest[first] - g.opens[first];
    const std::array own{-g.load[request][0], -way, way, width, g.opens[first], -g.latest[last]};
    keys.resize(own.size());
    for (std::size_t order = 0; order < own.size(); ++order) keys[order].push_back(own[order]);
  }
  return keys;
}

}  // namespace

SisrSolution::SisrSolution(const std::vector<const Graph*>& graphs, bool fleet_first, Random& random)
    : evaluators_(evaluators_of(graphs)),
      fleet_first_(fleet_first),
      random_(random),
      nearest_(nearest_stops(graph())),
      sort_keys_(sort_keys(graph())),
      cost_alone_(int(graphs.size()), graph().requests),
      shared_pickups_(graph()),
      bounds_(graph().requests, kBoundSlots) {
  for (int request = 0; request < graph().requests; ++request) neighbours_.push_back(neighbours_of(graph(), request));
  for (int type = 0; type < int(evaluators_.size()); ++type) {
    const Route empty = evaluators_[type].build({});
    for (int request = 0; request < graph().requests; ++request)
      cost_alone_[type][request] = evaluators_[type].best_insertion(empty, request).cost;
  }
}

void SisrSolution::load(const RouteList& routes) {
  Subproblem whole{routes, {}, {}};
  std::vector<char> served(graph().nodes);
  for (const auto& [type, stops] : routes) {
    for (const int node : stops) served[node] = true;
  }
  for (int request = 0; request < graph().requests; ++request) {
    if (!served[graph().first[request]]) whole.left_out.push_back(request);
  }
  for (const RouteEvaluator& evaluator : evaluators_) whole.counts.push_back(evaluator.graph().count);
  load(whole);
}

void SisrSolution::load(const Subproblem& part) {
  const Graph& g = graph();
  routes_.clear();
  slot_of_.assign(g.requests, kElsewhere);
  for (const auto& [type, stops] : part.routes) {
    routes_.push_back(evaluators_[type].build(stops));
    assign_requests(int(routes_.size()) - 1);
  }
  left_out_ = part.left_out;
  counts_ = part.counts;
  for (const int request : left_out_) slot_of_[request] = kNowhere;
  stops_.clear();
  for (int node = kFirstStop; node < g.nodes; ++node) {
    if (slot_of_[g.request[node]] != kElsewhere) stops_.push_back(node);
  }
}

int SisrSolution::vehicles() const { return vehicles_of(routes_); }

Score SisrSolution::score() const {
  Score total{.vehicles = fleet_first_ ? vehicles() : 0};
  for (const Route& each : routes_) total.cost += each.cost;
  for (const int request : left_out_) total = total + Score::left_out(graph().penalty[request]);
  return total;
}

std::uint64_t SisrSolution::work() const { return own_work_ + work_of(evaluators_); }

// The route in a slot, to be changed. The first call in an iteration saves it for `undo`.
Route& SisrSolution::edit(int slot) {
  if (!is_changed_[slot]) {
    is_changed_[slot] = true;
    if (saved_routes_.size() == changed_slots_.size()) saved_routes_.emplace_back();
    saved_routes_[changed_slots_.size()] = routes_[slot];
    changed_slots_.push_back(slot);
  }
  return routes_[slot];
}

void SisrSolution::assign_requests(int slot) {
  for (const int node : routes_[slot].stops()) {
    if (node != kReload) slot_of_[graph().request[node]] = slot;
  }
}

void SisrSolution::undo() {
  for (std::size_t at = 0; at < changed_slots_.size(); ++at) {
    std::swap(routes_[changed_slots_[at]], saved_routes_[at]);
    assign_requests(changed_slots_[at]);
  }
  left_out_.swap(saved_left_out_);
  for (const int request : left_out_) slot_of_[request] = kNowhere;
}

void SisrSolution::begin_iteration() {
  changed_slots_.clear();
  is_changed_.assign(routes_.size(), false);
  saved_left_out_ = left_out_;
  count_work(20);
}

void SisrSolution::ruin(const RuinSettings& settings) {
  begin_iteration();
  const int stops = int(stops_.size());
  if (stops == 0) return;
  // The number of strings is drawn so that `mean_removed` stops are removed on average.
  const double longest = std::min(settings.longest_string, double(stops) / std::max(1, vehicles()));
  std::size_t strings = 1 + std::size_t(random_.unit() * (4 * settings.mean_removed / (1 + longest) - 1));
  int centre = stops_[random_.below(stops)];
  if (!left_out_.empty() && random_.unit() < settings.focus_chance) {
    const int request = left_out_[random_.below(int(left_out_.size()))];
    centre = random_.below(2) ? graph().first[request] : graph().last[request];
  }
  const bool swapping = random_.unit() < settings.tail_swap_chance;
  if (swapping) strings = std::max<std::size_t>(strings, 2);
  for (const int node : nearest_[centre]) {
    const int slot = slot_of_[graph().request[node]];
    if (slot < 0 || (is_changed_[slot] && !settings.revisits_routes)) continue;
    remove_string(slot, node, std::max(1, int(longest + 0.5)));
    if (--strings == 0) break;
  }
  const int ruined = int(changed_slots_.size());
  if (swapping && ruined > 1) swap_tails(changed_slots_[0], changed_slots_[1 + random_.below(ruined - 1)]);
}

// Removes a string around `node`. A third of the time it is a split string: a stretch in its middle is spared.
void SisrSolution::remove_string(int slot, int node, int longest) {
  Route& route = edit(slot);
  const std::span<const int> stops = route.stops();
  const int size = int(stops.size()), at = int(std::ranges::find(stops, node) - stops.begin());
  const int length = 1 + random_.below(std::min(size, longest));
  const bool split = length > 1 && length < size && random_.below(3) == 0;
  const int spared = split ? 1 + random_.below(size - length) : 0;
  const int lowest = std::max(0, at - length - spared + 1), highest = std::min(at, size - length - spared);
  const int from = lowest + random_.below(highest - lowest + 1);
  const int before_spared = split ? 1 + random_.below(length - 1) : 0;
  for (int step = 0; step < length; ++step) take_out(stops[from + step + (step >= before_spared ? spared : 0)]);
  close_gaps(route);
}

// Marks the node's request as left out. Its stops stay on their route until `close_gaps`.
void SisrSolution::take_out(int node) {
  const int request = graph().request[node];
  if (request < 0 || slot_of_[request] == kNowhere) return;
  slot_of_[request] = kNowhere;
  left_out_.push_back(request);
}

// Removes the stops of the requests that were taken out. What remains can be infeasible, since a direct arc may be
// missing, or longer than the detour was. All its requests are then taken out too.
void SisrSolution::close_gaps(Route& route) {
  const auto is_out = [&](int request) { return slot_of_[request] == kNowhere; };
  evaluators_[route.type].remove_if(route, is_out);
  if (route.feasible()) return;
  for (const int stop : route.stops()) take_out(stop);
  evaluators_[route.type].remove_if(route, is_out);
}

// Takes out the pairs that are on board after position `cut`.
void SisrSolution::take_out_open_pairs(const Route& route, int cut) {
  const Graph& g = graph();
  const auto head = std::span(route.nodes).first(cut + 1);
  int open_pairs = route.positions[cut].open_pairs;
  for (int place = cut + 1; open_pairs > 0; ++place) {
    const int node = route.nodes[place];
    if (!g.is_delivery(node) || std::ranges::find(head, g.first[g.request[node]]) == head.end()) continue;
    take_out(node);
    --open_pairs;
  }
}

// The positions after which two routes can swap their tails most cheaply, with some noise; -1 if there are none.
std::pair<int, int> SisrSolution::choose_cuts(const Route& a, const Route& b) {
  RouteEvaluator &evaluator_a = evaluators_[a.type], &evaluator_b = evaluators_[b.type];
  const int end_a = a.end_position(), end_b = b.end_position();
  const double mean_arc =
      (a.cost + b.cost - evaluator_a.graph().fixed_cost - evaluator_b.graph().fixed_cost) / (end_a + end_b);
  double least = kInfinity;
  std::pair best(-1, -1);
  int from = 0;
  for (int i = 0; i < end_a; ++i) {
    // Only cuts at about the same time of day can work.
    while (from < end_b && b.positions[from + 1].latest < a.positions[i].earliest) ++from;
    for (int j = from; j < end_b && b.positions[j].earliest <= a.positions[i + 1].latest; ++j) {
      count_work(1);
      const int open_pairs = a.positions[i].open_pairs + b.positions[j].open_pairs;
      const bool short_heads = i + j < kShortestHalf && a.type == b.type;
      const bool short_tails = end_a - i + end_b - j - 2 < kShortestHalf;
      if (open_pairs > kMostOpenPairs || short_heads || short_tails) continue;
      double change =
          mean_arc * (0.3 * open_pairs + random_.unit()) - a.positions[i].arc_cost - b.positions[j].arc_cost;
      change += evaluator_a.link_cost(a, i, b, j);
      if (!(change < least)) continue;
      change += evaluator_b.link_cost(b, j, a, i);
      if (!(change < least)) continue;
      if (!evaluator_a.rules_allow_link(a, i, b, j) || !evaluator_b.rules_allow_link(b, j, a, i)) continue;
      least = change;
      best = {i, j};
    }
  }
  return best;
}

// A 2-opt* move, which is not in the paper. Strings alone hardly ever exchange the rest of two days, or move a route to
// another depot. The gaps that they leave make room for it.
void SisrSolution::swap_tails(int one, int other) {
  Route &a = routes_[one], &b = routes_[other];
  if (a.empty() || b.empty()) return;
  const auto [cut_a, cut_b] = choose_cuts(a, b);
  if (cut_a < 0) return;
  take_out_open_pairs(a, cut_a);
  take_out_open_pairs(b, cut_b);
  scratch_.assign(a.nodes.begin() + cut_a + 1, a.nodes.end());
  a.nodes.resize(cut_a + 1);
  a.nodes.insert(a.nodes.end(), b.nodes.begin() + cut_b + 1, b.nodes.end());
  b.nodes.resize(cut_b + 1);
  b.nodes.insert(b.nodes.end(), scratch_.begin(), scratch_.end());
  for (const int slot : {one, other}) {
    for (const int node : routes_[slot].stops()) {
      if (node != kReload && slot_of_[graph().request[node]] != kNowhere) slot_of_[graph().request[node]] = slot;
    }
    close_gaps(routes_[slot]);
  }
}

// Draws the order of insertion. A random order is three times as likely as each sorted one.
void SisrSolution::sort_left_out() {
  random_.shuffle(left_out_);
  const std::size_t order = random_.below(int(sort_keys_.size()) + 3);
  if (order >= sort_keys_.size()) return;
  std::ranges::sort(left_out_, {}, [&](int request) { return std::pair(sort_keys_[order][request], request); });
}

bool SisrSolution::recreate(const RecreateLimits& limits) {
  sort_left_out();
  std::vector<int>& waiting = scratch_;
  waiting.swap(left_out_);
  left_out_.clear();
  // One request seldom pays for a new route by itself, so now and then penalties are ignored, or the first request has
  // to open a route.
  const bool ignore_penalties = random_.below(4) == 0;
  Opening opening;
  if (random_.below(10) == 0) {
    const int type = random_.below(int(evaluators_.size()));
    const bool trip = evaluators_[type].graph().max_trips > 1;
    if (trip || !fleet_first_) opening = {type, trip};
  }
  // Where few orders of insertion lead to the best plan, as with pairs, the cheapest place must now and then be missed.
  const auto is_noisy = [&] { return limits.noise_chance > 0 && random_.unit() < limits.noise_chance; };
  blinks_often_ = is_noisy();
  if (!waiting.empty() && is_noisy() && insert_at_random(waiting.front())) waiting.erase(waiting.begin());
  double spare_weight = limits.missing_weight;
  cost_so_far_ = 0;
  for (const Route& each : routes_) cost_so_far_ += each.cost;
  if (cost_so_far_ == kInfinity) return false;
  // A smaller fleet is welcome at any cost.
  const double most_cost = fleet_first_ && vehicles() < limits.fleet ? kInfinity : limits.cost;
  for (const int request : waiting) {
    const bool inserted = insert(request, limits.fleet, ignore_penalties, opening, most_cost - cost_so_far_);
    opening = {};
    if (inserted) {
      if (cost_so_far_ == kInfinity) return false;  // The insertion was feasible only by a rounding error.
      continue;
    }
    left_out_.push_back(request);
    const double penalty = graph().penalty[request];
    if (penalty < kInfinity) {
      cost_so_far_ += penalty;
    } else {
      cost_so_far_ += limits.missing_price;
      spare_weight -= limits.weights ? (*limits.weights)[request] : 1;
    }
    if (cost_so_far_ > most_cost || spare_weight < 0) return false;
  }
  return true;
}

// An empty slot for one more vehicle of this type, if there is such a vehicle.
int SisrSolution::spare_slot(int type) {
  int used = 0, found = kNowhere;
  for (int slot = 0; slot < int(routes_.size()); ++slot) {
    if (routes_[slot].type != type) continue;
    if (routes_[slot].empty()) {
      found = slot;
    } else {
      ++used;
    }
  }
  if (used >= counts_[type]) return kNowhere;
  if (found != kNowhere) return found;
  routes_.push_back(evaluators_[type].build({}));
  is_changed_.push_back(false);
  return int(routes_.size()) - 1;
}

// Makes the cheapest insertion of a request, if one adds less than `most_added` and less than its penalty.
bool SisrSolution::insert(int request, int fleet, bool ignore_penalty, Opening opening, double most_added) {
  double least_added = ignore_penalty ? most_added : std::min(most_added, graph().penalty[request]);
  int best_slot = kNowhere;
  Insertion best;
  const std::uint64_t attempt = ++attempts_;
  const std::uint64_t blinks = blinks_often_ ? random_.bits() & random_.bits() : std::uint64_t{1} << random_.below(64);

  const auto try_slot = [&](int slot) {
    const Route& route = routes_[slot];
    InsertionFilter filter{.cost_below = route.cost + least_added};
    InsertionBound* bound = nullptr;
    if (!route.empty() && (is_changed_[slot] || opening.trip)) {
      filter.blinks = blinks;
      filter.new_trip_only = opening.trip;
    } else if (!route.empty()) {  // The scan passes over nothing, so its result is a bound for later iterations.
      bound = &bounds_[request][slot % kBoundSlots];
      if (bound->route_hash == route.hash && bound->least_cost >= filter.cost_below) return;
    }
    const Insertion found = evaluators_[route.type].best_insertion(route, request, filter);
    if (bound) *bound = {route.hash, std::min(found.cost, filter.cost_below)};
    if (!found.feasible()) return;
    least_added = found.cost - route.cost;
    best_slot = slot;
    best = found;
  };
  const auto try_used_slot = [&](int slot) {
    if (slot < 0 || tried_in_[slot] == attempt) return;
    tried_in_[slot] = attempt;
    if (!routes_[slot].empty()) try_slot(slot);
  };

  const bool forced = opening.type != kNowhere;
  if (!forced || opening.trip) {
    tried_in_.resize(routes_.size());
    // The best place is mostly on a changed route, and the stored bounds then rule the others out.
    for (const int slot : changed_slots_) try_used_slot(slot);
    for (const int other : neighbours_[request]) try_used_slot(slot_of_[other]);
    count_work(neighbours_[request].size() / 4);
    if (best_slot == kNowhere && least_added == kInfinity) {
      for (int slot = 0; slot < int(routes_.size()); ++slot) try_used_slot(slot);
      count_work(routes_.size() / 4);
    }
  }
  for (int type = 0; type < int(evaluators_.size()); ++type) {
    // Where fewer vehicles come first, a new route is the last resort.
    const bool may_open = forced ? type == opening.type : !fleet_first_ || best_slot == kNowhere;
    if (!may_open || !(cost_alone_[type][request] < least_added) || vehicles() >= fleet) continue;
    const int slot = spare_slot(type);
    if (slot != kNowhere) try_slot(slot);
  }
  if (best_slot == kNowhere) return forced && insert(request, fleet, ignore_penalty, {}, most_added);

  cost_so_far_ -= routes_[best_slot].cost;
  place(request, best_slot, best);
  cost_so_far_ += routes_[best_slot].cost;
  return true;
}

// Puts a request's first stop at the better of two random places on a changed route.
bool SisrSolution::insert_at_random(int request) {
  if (changed_slots_.empty()) return false;
  const int slot = changed_slots_[random_.below(int(changed_slots_.size()))];
  const Route& route = routes_[slot];
  if (route.empty()) return false;
  Insertion best;
  for (int draws = 0, found = 0; draws < kMostDraws && found < 2; ++draws) {
    const InsertionFilter filter{.only_after = random_.below(route.end_position())};
    const Insertion drawn = evaluators_[route.type].best_insertion(route, request, filter);
    found += drawn.feasible();
    if (drawn.cost < best.cost) best = drawn;
  }
  if (best.feasible()) place(request, slot, best);
  return best.feasible();
}

void SisrSolution::place(int request, int slot, const Insertion& where) {
  Route& route = edit(slot);
  RouteEvaluator& evaluator = evaluators_[route.type];
  evaluator.insert(route, request, where);
  slot_of_[request] = slot;
  if (shared_pickups_.shares_site(graph().first[request])) shared_pickups_.postpone(evaluator, route);
}

}  // namespace cgpdp
