#include "heuristics/cpp/draft.h"

#include <algorithm>
#include <numeric>

namespace cgpdp {
namespace {

// The mean number of stops removed, and the longest string.
constexpr double kRemoved = 15, kLongest = 10;
constexpr int kNear = 200, kKnownSlots = 128;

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
  for (int request = 0; request < g.requests; ++request) {
    const int first = g.first[request], last = g.last[request];
    const double way = g.soonest[kStart][first] + g.soonest[last][kEnd], width = g.latest[first] - g.opens[first];
    const auto keys = {-g.load[request][0], -way, way, width, g.opens[first], -g.latest[last]};
    orders_.resize(keys.size());
    for (auto order = orders_.begin(); const double key : keys) order++->push_back(key);
  }
}

void Draft::load(const Routes& routes) {
  tours_.clear();
  slot_of_.assign(graph().requests, kNowhere);
  for (const auto& [type, stops] : routes) {
    for (const int node : stops) {
      if (node != kReload) slot_of_[graph().request[node]] = int(tours_.size());
    }
    tours_.push_back(routers_[type].build(stops));
  }
  left_out_.clear();
  for (int request = 0; request < graph().requests; ++request) {
    if (slot_of_[request] == kNowhere) left_out_.push_back(request);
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

void Draft::ruin() {
  changed_.clear();
  is_changed_.assign(tours_.size(), false);
  saved_left_out_ = left_out_;
  routers_.front().work += 20;
  const int stops = graph().nodes - kFirstStop;
  const double longest = std::min(kLongest, double(stops) / std::max(1, vehicles()));
  const std::size_t strings = 1 + std::size_t(random_.unit() * (4 * kRemoved / (1 + longest) - 1));
  int seed = kFirstStop + random_.below(stops);
  if (!left_out_.empty() && random_.below(2)) {  // Room is needed where these are.
    const int request = left_out_[random_.below(int(left_out_.size()))];
    seed = random_.below(2) ? graph().first[request] : graph().last[request];
  }
  for (const int node : near_[seed]) {
    const int slot = slot_of_[graph().request[node]];
    if (slot == kNowhere || is_changed_[slot]) continue;
    remove_string(slot, node, int(longest + 0.5));
    if (changed_.size() == strings) break;
  }
}

// A third of the time a stretch in the middle of the string stays.
void Draft::remove_string(int slot, int node, int longest) {
  Tour& tour = edit(slot);
  const auto take_out = [&](int stop) {
    const int request = graph().request[stop];
    if (request >= 0 && std::exchange(slot_of_[request], kNowhere) != kNowhere) left_out_.push_back(request);
  };
  const std::span<const int> stops = tour.stops();
  const int size = int(stops.size()), at = int(std::ranges::find(stops, node) - stops.begin());
  const int length = 1 + random_.below(std::min(size, longest));
  const int spared = length > 1 && length < size && !random_.below(3) ? 1 + random_.below(size - length) : 0;
  const int lowest = std::max(0, at - length - spared + 1), highest = std::min(at, size - length - spared);
  const int from = lowest + random_.below(highest - lowest + 1), gap = spared ? 1 + random_.below(length - 1) : 0;
  for (int step = 0; step < length; ++step) take_out(stops[from + step + (step >= gap ? spared : 0)]);

  const auto leaves = [&](int request) { return slot_of_[request] == kNowhere; };
  routers_[tour.type].remove_if(tour, leaves);
  if (tour.cost < kInfinity) return;
  for (const int stop : tour.stops()) take_out(stop);  // The shortcut is slower, or has no road.
  routers_[tour.type].remove_if(tour, leaves);
}

void Draft::sort_left_out() {
  random_.shuffle(left_out_);
  const std::size_t order = random_.below(int(orders_.size()) + 3);
  if (order >= orders_.size()) return;
  std::ranges::sort(left_out_, {}, [&](int request) { return std::pair(orders_[order][request], request); });
}

bool Draft::recreate(int fleet, const std::vector<double>& weights, double tolerated) {
  sort_left_out();
  waiting_.swap(left_out_);
  left_out_.clear();
  // One request seldom pays for a new route by itself, so now and then a route is opened or a penalty ignored.
  const bool eager = random_.below(4) == 0;
  int own_type = !fleet_first_ && random_.below(10) == 0 ? random_.below(int(routers_.size())) : kNowhere;
  for (const int request : waiting_) {
    if (place(request, fleet, eager, std::exchange(own_type, kNowhere))) continue;
    left_out_.push_back(request);
    if (graph().penalty[request] == kInfinity && (tolerated -= weights[request]) < 0) return false;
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
  if (used >= routers_[type].graph.count) return kNowhere;
  if (found != kNowhere) return found;
  tours_.push_back(routers_[type].build({}));
  is_changed_.push_back(false);
  return int(tours_.size()) - 1;
}

bool Draft::place(int request, int fleet, bool eager, int own_type) {
  double least = eager ? kInfinity : graph().penalty[request];
  int chosen = kNowhere;
  Insertion where;
  const std::uint64_t blinks = std::uint64_t{1} << random_.below(64);
  const auto consider = [&](int slot, bool changed) {
    if (slot == kNowhere) return;
    const Tour& tour = tours_[slot];
    const Skip skip{.from = tour.cost + least, .blinks = tour.empty() ? 0 : blinks};
    Known* known = changed || tour.empty() ? nullptr : &known_[request][slot % kKnownSlots];
    if (known && known->tour == tour.hash && known->least >= skip.from) return;
    const Insertion found = routers_[tour.type].best_insertion(tour, request, known ? Skip{.from = skip.from} : skip);
    if (known) *known = {tour.hash, std::min(found.cost, skip.from)};
    if (found.feasible()) std::tie(least, chosen, where) = std::tuple(found.cost - tour.cost, slot, found);
  };
  // The best place is mostly on a changed route, and then what is known rules the others out.
  for (const int slot : changed_) {
    if (own_type == kNowhere && !tours_[slot].empty()) consider(slot, true);
  }
  int used = 0;
  for (int slot = 0; slot < int(tours_.size()); ++slot) {
    if (tours_[slot].empty()) continue;
    ++used;
    if (own_type == kNowhere && !is_changed_[slot]) consider(slot, false);
  }
  routers_.front().work += tours_.size() / 4;
  for (int type = 0; used < fleet && type < int(routers_.size()); ++type) {
    if (own_type == kNowhere ? !fleet_first_ || chosen == kNowhere : type == own_type) consider(spare(type), true);
  }
  if (chosen == kNowhere) return own_type != kNowhere && place(request, fleet, eager, kNowhere);
  Tour& tour = edit(chosen);
  routers_[tour.type].insert(tour, request, where);
  slot_of_[request] = chosen;
  return true;
}

}  // namespace cgpdp
