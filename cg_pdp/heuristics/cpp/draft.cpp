#include "heuristics/cpp/draft.h"

#include <algorithm>
#include <numeric>

namespace cgpdp {
namespace {

constexpr int kNear = 200, kNeighbours = 12, kKnownSlots = 128;
// Tails are swapped where so few requests are on board, and where each half has at least so many stops.
constexpr int kMostOpen = 4, kShortestHalf = 4;

}  // namespace

Draft::Draft(const std::vector<const Graph*>& graphs, bool fleet_first, Random& random)
    : fleet_first_(fleet_first), random_(random) {
  for (const Graph* source : graphs) routers_.emplace_back(*source, int(routers_.size()));
  const Graph& g = graph();
  known_ = {g.requests, kKnownSlots};
  near_.resize(g.nodes);
  std::vector<int> stops(g.nodes - kFirstStop);
  std::iota(stops.begin(), stops.end(), kFirstStop);
  for (const int node : stops) {
    near_[node].resize(std::min<int>(kNear, stops.size()));
    const auto apart = [&](int other) { return std::pair(other == node ? -1 : g.time[node][other], other); };
    std::ranges::partial_sort_copy(stops, near_[node], {}, apart, apart);
  }
  alone_ = {int(routers_.size()), g.requests};
  for (int type = 0; type < int(routers_.size()); ++type) {
    const Tour empty = routers_[type].build({});
    for (int request = 0; request < g.requests; ++request)
      alone_[type][request] = routers_[type].best_insertion(empty, request).cost;
  }
  for (int request = 0; request < g.requests; ++request) {
    neighbours_.emplace_back();
    std::vector<std::pair<double, int>> others;
    for (int node = kFirstStop; node < g.nodes; ++node) {
      const auto apart = [&](int own) {
        const double gap = std::max({0.0, g.opens[node] - g.latest[own], g.opens[own] - g.latest[node]});
        return std::min(g.time[own][node], g.time[node][own]) + 0.2 * gap;
      };
      if (g.request[node] != request)
        others.emplace_back(std::min(apart(g.first[request]), apart(g.last[request])), g.request[node]);
    }
    const auto cut = others.begin() + std::min<int>(kNeighbours, others.size());
    std::partial_sort(others.begin(), cut, others.end());
    for (auto other = others.begin(); other != cut; ++other) neighbours_.back().push_back(other->second);
    const int first = g.first[request], last = g.last[request];
    const double way = g.soonest[kStart][first] + g.soonest[last][kEnd], width = g.latest[first] - g.opens[first];
    const auto keys = {-g.load[request][0], -way, way, width, g.opens[first], -g.latest[last]};
    orders_.resize(keys.size());
    for (auto order = orders_.begin(); const double key : keys) order++->push_back(key);
  }
}

void Draft::load(const Routes& routes) {
  Part whole{routes, {}, {}};
  std::vector<char> served(graph().nodes);
  for (const auto& route : routes) {
    for (const int node : route.second) served[node] = true;
  }
  for (int request = 0; request < graph().requests; ++request) {
    if (!served[graph().first[request]]) whole.left_out.push_back(request);
  }
  for (const Router& router : routers_) whole.counts.push_back(router.graph.count);
  load(whole);
}

void Draft::load(const Part& part) {
  const Graph& g = graph();
  tours_.clear();
  slot_of_.assign(g.requests, kElsewhere);
  for (const auto& [type, stops] : part.routes) {
    for (const int node : stops) {
      if (node != kReload) slot_of_[g.request[node]] = int(tours_.size());
    }
    tours_.push_back(routers_[type].build(stops));
  }
  left_out_ = part.left_out, counts_ = part.counts;
  for (const int request : left_out_) slot_of_[request] = kNowhere;
  stops_.clear();
  for (int node = kFirstStop; node < g.nodes; ++node) {
    if (slot_of_[g.request[node]] != kElsewhere) stops_.push_back(node);
  }
}

Routes Draft::routes() const { return routes_of(tours_); }

int Draft::vehicles() const {
  return int(std::ranges::count_if(tours_, [](const Tour& tour) { return !tour.empty(); }));
}

Score Draft::score() const {
  Score total{0, fleet_first_ ? vehicles() : 0, 0};
  for (const Tour& tour : tours_) total.cost += tour.cost;
  for (const int request : left_out_) total = total + Score::left_out(graph().penalty[request]);
  return total;
}

std::uint64_t Draft::work() const {
  std::uint64_t total = 0;
  for (const Router& router : routers_) total += router.work;
  return total;
}

Tour& Draft::edit(int slot) {
  if (!std::exchange(is_changed_[slot], true)) {
    if (saved_.size() == changed_.size()) saved_.emplace_back();
    saved_[changed_.size()] = tours_[slot];
    changed_.push_back(slot);
  }
  return tours_[slot];
}

void Draft::undo() {
  for (std::size_t at = 0; at < changed_.size(); ++at) {
    std::swap(tours_[changed_[at]], saved_[at]);
    for (const int node : tours_[changed_[at]].stops()) {
      if (node != kReload) slot_of_[graph().request[node]] = changed_[at];
    }
  }
  left_out_.swap(saved_left_out_);
  for (const int request : left_out_) slot_of_[request] = kNowhere;
}

void Draft::ruin(const Ruin& size) {
  changed_.clear();
  is_changed_.assign(tours_.size(), false);
  saved_left_out_ = left_out_;
  routers_.front().work += 20;
  const int stops = int(stops_.size());
  if (!stops) return;
  const double longest = std::min(size.longest, double(stops) / std::max(1, vehicles()));
  const std::size_t strings = 1 + std::size_t(random_.unit() * (4 * size.removed / (1 + longest) - 1));
  int seed = stops_[random_.below(stops)];
  if (!left_out_.empty() && random_.unit() < size.focus) {  // Room is needed where these are.
    const int request = left_out_[random_.below(int(left_out_.size()))];
    seed = random_.below(2) ? graph().first[request] : graph().last[request];
  }
  const bool crossing = random_.unit() < size.crossing;
  for (const int node : near_[seed]) {
    const int slot = slot_of_[graph().request[node]];
    if (slot < 0 || is_changed_[slot]) continue;
    remove_string(slot, node, std::max(1, int(longest + 0.5)));
    if (changed_.size() >= strings && (!crossing || changed_.size() > 1)) break;
  }
  if (crossing && changed_.size() > 1) swap_tails(changed_[0], changed_[1 + random_.below(int(changed_.size()) - 1)]);
}

// Strings alone hardly ever exchange the rest of two days, or move a route to another depot. The gaps that they leave
// make room for it. Requests that are on board at a cut are taken out.
void Draft::swap_tails(int one, int other) {
  Tour &a = tours_[one], &b = tours_[other];
  Router &router_a = routers_[a.type], &router_b = routers_[b.type];
  if (a.empty() || b.empty()) return;
  const int end_a = int(a.nodes.size()) - 1, end_b = int(b.nodes.size()) - 1;
  const double arc = (a.cost + b.cost - router_a.graph.fixed_cost - router_b.graph.fixed_cost) / (end_a + end_b);
  double least = kInfinity;
  int cut_a = -1, cut_b = -1;
  for (int i = 0, from = 0; i < end_a; ++i) {
    while (from < end_b && b.at[from + 1].latest < a.at[i].earliest) ++from;
    for (int j = from; j < end_b && b.at[j].earliest <= a.at[i + 1].latest; ++j) {
      ++router_a.work;
      const int open = a.at[i].open + b.at[j].open;
      if (open > kMostOpen || (i + j < kShortestHalf && a.type == b.type) || end_a - i + end_b - j - 2 < kShortestHalf)
        continue;
      const double known = arc * (0.3 * open + random_.unit()) - a.at[i].cost - b.at[j].cost;
      double change = known + router_a.bridge(a, i, b, j);
      if (change < least && (change += router_b.bridge(b, j, a, i)) < least) least = change, cut_a = i, cut_b = j;
    }
  }
  if (cut_a < 0) return;
  for (const auto& [tour, cut] : {std::pair(&a, cut_a), std::pair(&b, cut_b)}) {
    for (int place = cut + 1, open = tour->at[cut].open; open; ++place) {
      const int node = tour->nodes[place];
      const auto head = std::span(tour->nodes).first(cut + 1);
      if (graph().is_delivery(node) && std::ranges::find(head, graph().first[graph().request[node]]) != head.end())
        take_out(node), --open;
    }
  }
  waiting_.assign(a.nodes.begin() + cut_a + 1, a.nodes.end());
  a.nodes.resize(cut_a + 1);
  a.nodes.insert(a.nodes.end(), b.nodes.begin() + cut_b + 1, b.nodes.end());
  b.nodes.resize(cut_b + 1);
  b.nodes.insert(b.nodes.end(), waiting_.begin(), waiting_.end());
  for (const int slot : {one, other}) {
    for (const int node : tours_[slot].stops()) {
      if (node != kReload && slot_of_[graph().request[node]] != kNowhere) slot_of_[graph().request[node]] = slot;
    }
    close_up(tours_[slot]);
  }
}

void Draft::take_out(int node) {
  const int request = graph().request[node];
  if (request >= 0 && std::exchange(slot_of_[request], kNowhere) != kNowhere) left_out_.push_back(request);
}

// Removes the stops of the requests that were taken out; all stops, if the rest is no route.
void Draft::close_up(Tour& tour) {
  const auto leaves = [&](int request) { return slot_of_[request] == kNowhere; };
  routers_[tour.type].remove_if(tour, leaves);
  if (tour.cost < kInfinity) return;
  for (const int stop : tour.stops()) take_out(stop);
  routers_[tour.type].remove_if(tour, leaves);
}

// A third of the time a stretch in the middle of the string stays.
void Draft::remove_string(int slot, int node, int longest) {
  Tour& tour = edit(slot);
  const std::span<const int> stops = tour.stops();
  const int size = int(stops.size()), at = int(std::ranges::find(stops, node) - stops.begin());
  const int length = 1 + random_.below(std::min(size, longest));
  const int spared = length > 1 && length < size && !random_.below(3) ? 1 + random_.below(size - length) : 0;
  const int lowest = std::max(0, at - length - spared + 1), highest = std::min(at, size - length - spared);
  const int from = lowest + random_.below(highest - lowest + 1), gap = spared ? 1 + random_.below(length - 1) : 0;
  for (int step = 0; step < length; ++step) take_out(stops[from + step + (step >= gap ? spared : 0)]);
  close_up(tour);
}

void Draft::sort_left_out() {
  random_.shuffle(left_out_);
  const std::size_t order = random_.below(int(orders_.size()) + 3);
  if (order >= orders_.size()) return;
  std::ranges::sort(left_out_, {}, [&](int request) { return std::pair(orders_[order][request], request); });
}

bool Draft::recreate(const Terms& terms) {
  sort_left_out();
  waiting_.swap(left_out_);
  left_out_.clear();
  // One request seldom pays for a new route by itself, so now and then a route is opened or a penalty ignored.
  const bool eager = random_.below(4) == 0;
  Opening opening;
  if (random_.below(10) == 0) {
    const int type = random_.below(int(routers_.size()));
    if (const bool trip = routers_[type].graph.max_trips > 1; trip || !fleet_first_) opening = {type, trip};
  }
  double tolerated = terms.tolerated;
  cost_ = 0;
  for (const Tour& tour : tours_) cost_ += tour.cost;
  // A smaller fleet is welcome at any cost.
  const double limit = fleet_first_ && vehicles() < terms.fleet ? kInfinity : terms.limit;
  for (const int request : waiting_) {
    const double penalty = graph().penalty[request];
    if (place(request, terms.fleet, eager, std::exchange(opening, {}), limit - cost_)) {
      if (cost_ == kInfinity) return false;  // The route was feasible only by a rounding error.
      continue;
    }
    left_out_.push_back(request);
    if ((cost_ += penalty < kInfinity ? penalty : terms.price) > limit) return false;
    if (penalty == kInfinity && (tolerated -= terms.weights ? (*terms.weights)[request] : 1) < 0) return false;
  }
  return true;
}

// An empty slot for one more vehicle of this type, if there is one.
int Draft::spare(int type) {
  int used = 0, found = kNowhere;
  for (int slot = 0; slot < int(tours_.size()); ++slot) {
    if (tours_[slot].type != type) continue;
    tours_[slot].empty() ? found = slot : ++used;
  }
  if (used >= counts_[type]) return kNowhere;
  if (found != kNowhere) return found;
  tours_.push_back(routers_[type].build({}));
  is_changed_.push_back(false);
  return int(tours_.size()) - 1;
}

bool Draft::place(int request, int fleet, bool eager, Opening opening, double most) {
  const Graph& g = graph();
  double least = eager ? most : std::min(most, g.penalty[request]);
  int chosen = kNowhere;
  Insertion where;
  const std::uint64_t blinks = std::uint64_t{1} << random_.below(64), visit = ++visits_;
  const auto consider = [&](int slot) {
    const Tour& tour = tours_[slot];
    const Skip skip{
        .from = tour.cost + least, .blinks = tour.empty() ? 0 : blinks, .present_trips = opening.trip && !tour.empty()};
    Known* known = is_changed_[slot] || opening.trip || tour.empty() ? nullptr : &known_[request][slot % kKnownSlots];
    if (known && known->tour == tour.hash && known->least >= skip.from) return;
    const Insertion found = routers_[tour.type].best_insertion(tour, request, known ? Skip{.from = skip.from} : skip);
    if (known) *known = {tour.hash, std::min(found.cost, skip.from)};
    if (found.feasible()) std::tie(least, chosen, where) = std::tuple(found.cost - tour.cost, slot, found);
  };
  const auto consider_once = [&](int slot) {
    if (slot >= 0 && std::exchange(visited_[slot], visit) != visit && !tours_[slot].empty()) consider(slot);
  };
  if (opening.type == kNowhere || opening.trip) {
    visited_.resize(tours_.size());
    // The best place is mostly on a changed route, and then what is known rules the others out.
    for (const int slot : changed_) consider_once(slot);
    for (const int other : neighbours_[request]) consider_once(slot_of_[other]);
    routers_.front().work += neighbours_[request].size() / 4;
    if (chosen == kNowhere && least == kInfinity) {
      for (int slot = 0; slot < int(tours_.size()); ++slot) consider_once(slot);
      routers_.front().work += tours_.size() / 4;
    }
  }
  for (int type = 0; type < int(routers_.size()); ++type) {
    if (opening.type == kNowhere ? fleet_first_ && chosen != kNowhere : type != opening.type) continue;
    if (!(alone_[type][request] < least) || vehicles() >= fleet) continue;
    if (const int slot = spare(type); slot != kNowhere) consider(slot);
  }
  if (chosen == kNowhere) return opening.type != kNowhere && place(request, fleet, eager, {}, most);
  Tour& tour = edit(chosen);
  cost_ -= tour.cost;
  routers_[tour.type].insert(tour, request, where);
  cost_ += tour.cost;
  slot_of_[request] = chosen;
  return true;
}

}  // namespace cgpdp
