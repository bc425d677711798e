// A plan's slots and caches.

#include "heuristics/cpp/plan.h"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "network/cpp/routes.h"

namespace cgpdp {

RouteList list_of(const std::vector<Route>& routes) {
  RouteList all;
  for (const Route& each : routes) {
    if (!each.empty()) all.emplace_back(each.type, std::vector(each.stops().begin(), each.stops().end()));
  }
  return all;
}

int vehicles_of(const std::vector<Route>& routes) {
  return int(std::ranges::count_if(routes, [](const Route& each) { return !each.empty(); }));
}

std::vector<int> nearest_of(std::vector<std::pair<double, int>> others, int most) {
  const auto cut = others.begin() + std::min<int>(most, others.size());
  std::partial_sort(others.begin(), cut, others.end());
  std::vector<int> nearest;
  for (auto other = others.begin(); other != cut; ++other) nearest.push_back(other->second);
  return nearest;
}

Plan::Plan(const std::vector<const Graph*>& graphs, bool fleet_first)
    : evaluators_(evaluators_of(graphs)), fleet_first_(fleet_first) {
  const std::size_t requests = graph().requests;
  removals_.resize(requests);
  insertions_.resize(std::bit_ceil(std::min<std::size_t>(1 + 16 * requests * requests, 1 << 19)));
  load({});
}

bool Plan::takes_requests(int slot) const {
  return !routes_[slot].empty() || (may_open_ && spare_slot_[routes_[slot].type] == slot);
}

std::vector<int> Plan::left_out() const {
  std::vector<int> requests;
  for (int request = 0; request < graph().requests; ++request) {
    if (slot_of_[request] == kNowhere) requests.push_back(request);
  }
  return requests;
}

double Plan::running_cost() const {
  double cost = 0;
  for (const Route& each : routes_) {
    if (!each.empty()) cost += each.cost - evaluators_[each.type].graph().fixed_cost;
  }
  return cost;
}

Score Plan::score() const {
  Score total;
  for (const Route& each : routes_) total = total + score(each);
  for (int request = 0; request < graph().requests; ++request) {
    if (slot_of_[request] == kNowhere) total = total + score_left_out(request);
  }
  return total;
}

std::uint64_t Plan::hash() const {
  std::uint64_t value = 0;
  for (const Route& each : routes_) value += each.empty() ? 0 : each.hash;
  return value;
}

const Route& Plan::route_without(int request) {
  const Route& whole = routes_[slot_of_[request]];
  CachedRemoval& cached = removals_[request];
  if (cached.route_hash != whole.hash) cached = {whole.hash, evaluators_[whole.type].without(whole, request)};
  return cached.rest;
}

Insertion Plan::best_insertion(const Route& route, int request) {
  ++lookups_;
  const std::uint64_t key = (route.hash ^ (std::uint64_t(request + 1) << 32)) * 0x9e3779b97f4a7c15;
  CachedInsertion& cached = insertions_[(key >> 40) & (insertions_.size() - 1)];
  if (cached.key != key) cached = {key, evaluators_[route.type].best_insertion(route, request)};
  return cached.insertion;
}

bool Plan::replace(Changes changes) {
  if (!std::ranges::all_of(changes, [](const auto& change) { return change.second.feasible(); })) return false;
  const auto assign = [&](const Route& route, int slot) {
    for (const int node : route.stops()) {
      if (node != kReload) slot_of_[graph().request[node]] = slot;
    }
  };
  bool fleet_changed = false;
  for (const auto& [slot, route] : changes) assign(routes_[slot], kNowhere);
  for (auto& [slot, route] : changes) {
    assign(route, slot);
    fleet_changed |= route.empty() != routes_[slot].empty();
    routes_[slot] = std::move(route);
  }
  if (fleet_changed) find_spare_slots();
  return true;
}

void Plan::find_spare_slots() {
  spare_slot_.assign(types(), kNowhere);
  std::vector<int> used(types());
  for (int slot = slots() - 1; slot >= 0; --slot) {
    if (routes_[slot].empty()) spare_slot_[routes_[slot].type] = slot;
    used[routes_[slot].type] += !routes_[slot].empty();
  }
  for (int type = 0; type < types(); ++type) {
    if (used[type] >= evaluators_[type].graph().count) {
      spare_slot_[type] = kNowhere;
    } else if (spare_slot_[type] == kNowhere) {
      spare_slot_[type] = slots();
      routes_.push_back(evaluators_[type].build({}));
    }
  }
}

void Plan::load(const RouteList& routes) {
  routes_.clear();
  slot_of_.assign(graph().requests, kNowhere);
  find_spare_slots();
  const auto is_free = [&](int node) {
    return node == kReload || (node > kReload && node < graph().nodes && slot_of_[graph().request[node]] == kNowhere);
  };
  for (const auto& [type, stops] : routes) {
    const bool has_vehicle = 0 <= type && type < types() && spare_slot_[type] != kNowhere;
    const bool well_formed = has_vehicle && std::ranges::all_of(stops, is_free) && in_order(graph(), stops);
    if (!well_formed || !replace({{spare_slot_[type], evaluators_[type].build(stops)}}))
      throw std::invalid_argument("a route of the starting plan is not feasible");
  }
}

CostedRouteList Plan::costed(const RouteList& routes) {
  CostedRouteList all;
  for (const auto& [type, stops] : routes) all.emplace_back(type, stops, evaluators_[type].cost(stops));
  return all;
}

}  // namespace cgpdp
