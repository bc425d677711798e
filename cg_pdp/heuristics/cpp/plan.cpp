#include "heuristics/cpp/plan.h"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "network/cpp/routes.h"

namespace cgpdp {

Plan::Plan(const std::vector<const Graph*>& graphs, bool fleet_first) : fleet_first_(fleet_first) {
  for (const Graph* source : graphs) routers_.emplace_back(*source, types());
  const std::size_t requests = graph().requests;
  rests_.resize(requests);
  known_.resize(std::bit_ceil(std::min<std::size_t>(1 + 16 * requests * requests, 1 << 19)));
  load({});
}

std::uint64_t Plan::work() const {
  std::uint64_t total = lookups_;
  for (const Router& each : routers_) total += each.work;
  return total;
}

bool Plan::usable(int slot) const { return !tours_[slot].empty() || (may_open_ && spare_[tours_[slot].type] == slot); }

std::vector<int> Plan::left_out() const {
  std::vector<int> requests;
  for (int request = 0; request < graph().requests; ++request) {
    if (slot_of_[request] == kNowhere) requests.push_back(request);
  }
  return requests;
}

int Plan::vehicles() const {
  return int(std::ranges::count_if(tours_, [](const Tour& each) { return !each.empty(); }));
}

Score Plan::score() const {
  Score total;
  for (const Tour& each : tours_) total = total + score(each);
  for (int request = 0; request < graph().requests; ++request) {
    if (slot_of_[request] == kNowhere) total = total + score_left_out(request);
  }
  return total;
}

std::uint64_t Plan::hash() const {
  std::uint64_t value = 0;
  for (const Tour& each : tours_) value += each.empty() ? 0 : each.hash;
  return value;
}

const Tour& Plan::rest(int request) {
  const Tour& whole = tours_[slot_of_[request]];
  auto& [of, kept] = rests_[request];
  if (std::exchange(of, whole.hash) != whole.hash) kept = routers_[whole.type].without(whole, request);
  return kept;
}

Insertion Plan::insertion(const Tour& tour, int request) {
  ++lookups_;
  const std::uint64_t key = (tour.hash ^ std::uint64_t(request + 1) << 32) * 0x9e3779b97f4a7c15;
  Known& known = known_[key >> 40 & (known_.size() - 1)];
  if (known.key != key) known = {key, routers_[tour.type].best_insertion(tour, request)};
  return known.insertion;
}

bool Plan::replace(std::vector<std::pair<int, Tour>> changes) {
  if (std::ranges::any_of(changes, [](const auto& change) { return change.second.cost == kInfinity; })) {
    return false;
  }
  const auto assign = [&](const Tour& tour, int slot) {
    for (const int node : tour.stops()) {
      if (node != kReload) slot_of_[graph().request[node]] = slot;
    }
  };
  bool fleet_changed = false;
  for (const auto& [slot, tour] : changes) assign(tours_[slot], kNowhere);
  for (auto& [slot, tour] : changes) {
    assign(tour, slot);
    fleet_changed |= tour.empty() != tours_[slot].empty();
    tours_[slot] = std::move(tour);
  }
  if (fleet_changed) find_spares();
  return true;
}

void Plan::find_spares() {
  spare_.assign(types(), kNowhere);
  std::vector<int> used(types());
  for (int slot = slots() - 1; slot >= 0; --slot) {
    if (tours_[slot].empty()) spare_[tours_[slot].type] = slot;
    used[tours_[slot].type] += !tours_[slot].empty();
  }
  for (int type = 0; type < types(); ++type) {
    if (used[type] >= routers_[type].graph.count) {
      spare_[type] = kNowhere;
    } else if (spare_[type] == kNowhere) {
      spare_[type] = slots();
      tours_.push_back(routers_[type].build({}));
    }
  }
}

void Plan::load(const Routes& routes) {
  tours_.clear();
  slot_of_.assign(graph().requests, kNowhere);
  find_spares();
  for (const auto& [type, stops] : routes) {
    const auto unplaced = [&](int node) {
      return node == kReload || (node > kReload && node < graph().nodes && slot_of_[graph().request[node]] == kNowhere);
    };
    if (type < 0 || type >= types() || spare_[type] == kNowhere || !std::ranges::all_of(stops, unplaced) ||
        !in_order(graph(), stops) || !replace({{spare_[type], routers_[type].build(stops)}})) {
      throw std::invalid_argument("a route of the starting plan is not feasible");
    }
  }
}

CostedRoutes Plan::costed(const Routes& routes) {
  CostedRoutes all;
  for (const auto& [type, stops] : routes) all.emplace_back(type, stops, routers_[type].cost(stops));
  return all;
}

Routes routes_of(const std::vector<Tour>& tours) {
  Routes all;
  for (const Tour& each : tours) {
    if (!each.empty()) all.emplace_back(each.type, std::vector(each.stops().begin(), each.stops().end()));
  }
  return all;
}

}  // namespace cgpdp
