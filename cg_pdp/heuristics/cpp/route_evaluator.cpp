// Working out a route's positions and segments from its stops. insertion.cpp has the search for the best insertion.

#include "heuristics/cpp/route_evaluator.h"

#include <algorithm>
#include <utility>

#include "rules/time_windows.h"

namespace cgpdp {
namespace {

Matrix<Legs> legs_of(const Graph& g) {
  Matrix<Legs> legs(g.nodes, g.nodes);
  for (int tail = 0; tail < g.nodes; ++tail) {
    for (int head = 0; head < g.nodes; ++head) {
      const bool usable = g.arcs[tail][head];
      legs[head][tail].cost_in = legs[tail][head].cost_out = usable ? g.cost[tail][head] : kInfinity;
      legs[head][tail].time_in = legs[tail][head].time_out = usable ? g.time[tail][head] : kInfinity;
    }
  }
  return legs;
}

}  // namespace

std::vector<RouteEvaluator> evaluators_of(const std::vector<const Graph*>& graphs) {
  std::vector<RouteEvaluator> evaluators;
  for (const Graph* graph : graphs) evaluators.emplace_back(*graph, int(evaluators.size()));
  return evaluators;
}

std::uint64_t work_of(const std::vector<RouteEvaluator>& evaluators) {
  std::uint64_t total = 0;
  for (const RouteEvaluator& each : evaluators) total += each.work();
  return total;
}

RouteEvaluator::RouteEvaluator(const Graph& graph, int type)
    : graph_(graph),
      legs_(graph.legs.get([&] { return legs_of(graph); })),
      type_(type),
      has_durations_(needs_duration_segments(graph)),
      has_loads_(needs_load_segments(graph)),
      has_further_rules_(!graph.rules.empty() || graph.timing),
      walk_(make_evaluator(graph)),
      segments_(graph),
      visits_(graph.nodes) {
  if (graph.timing) timing_.emplace(graph);
  needs_walk_ = segments_.needs_evaluator() || (timing_ && timing_->needs_evaluator());
  for (int node = kFirstStop; node < graph.nodes; ++node) {
    const int request = graph.request[node];
    const double load = graph.load[request][0];
    visits_[node] = {.load_change = graph.is_first(node) && !graph.from_depot[request] ? load : -load,
                     .capacity = graph.serves[request] ? graph.capacity[0] : -kInfinity,
                     .pairs_opened = int(graph.is_pickup(node)) - int(graph.is_delivery(node))};
  }
}

std::uint64_t RouteEvaluator::hash(std::span<const int> stops) const {
  std::uint64_t value = (type_ + 1) * 0xc2b2ae3d27d4eb4f;
  for (const int node : stops) {
    value = (value + node) * 0x9e3779b97f4a7c15;
    value ^= value >> 29;
  }
  return value;
}

Route RouteEvaluator::build(std::span<const int> stops) {
  Route route;
  route.nodes.reserve(stops.size() + 2);
  fill(route, stops);
  return route;
}

// Makes `route` the route of these stops.
void RouteEvaluator::fill(Route& route, std::span<const int> stops) {
  const Graph& g = graph_;
  const int size = int(stops.size()) + 2;
  work_ += size;
  route.type = type_;
  route.nodes.resize(size);
  route.nodes.front() = kStart;
  route.nodes.back() = kEnd;
  std::ranges::copy(stops, route.nodes.begin() + 1);
  route.hash = hash(stops);
  route.positions.resize(size);
  Position* positions = route.positions.data();
  positions[0] = positions[size - 1] = {.latest = g.latest[kEnd]};
  route.trips = 1;

  bool feasible = true;
  double cost = stops.empty() ? 0 : g.fixed_cost;
  for (int place = 1; place < size && !stops.empty(); ++place) {
    const int tail = route.nodes[place - 1], head = route.nodes[place];
    Position &before = positions[place - 1], &here = positions[place];
    const Legs& arc = legs_[tail][head];
    before.arc_cost = arc.cost_out;
    before.arc_time = arc.time_out;
    cost += before.arc_cost;
    here.earliest = time_windows::start_after(g, before.earliest, before.arc_time, head);
    here.open_pairs = before.open_pairs + visits_[head].pairs_opened;
    here.load = head < kFirstStop ? 0 : before.load + visits_[head].load_change;
    route.trips += head == kReload;
    // `&` in place of `&&` keeps branches out of this loop.
    feasible &= (before.arc_cost < kInfinity) & time_windows::in_time(g, head, here.earliest) &
                (here.load <= visits_[head].capacity);
  }
  for (int place = size - 2; place >= 0; --place) {
    positions[place].latest =
        time_windows::latest_before(g, route.nodes[place], positions[place].arc_time, positions[place + 1].latest);
  }
  feasible &= route.trips <= std::max(1, g.max_trips);
  if (has_loads_) feasible &= fill_loads(route);
  route.extra_cost = has_durations_ ? fill_durations(route) : 0;
  route.cost = feasible ? cost + route.extra_cost : kInfinity;
  if (has_further_rules_ && route.feasible()) apply_further_rules(route);
}

// False if the load is too large, or a backhaul comes before a linehaul.
bool RouteEvaluator::fill_loads(Route& route) const {
  const Graph& g = graph_;
  const int end = route.end_position();
  std::vector<Position>& positions = route.positions;
  bool feasible = fill_load_segments(g, route.nodes, route.loads);
  for (int place = 0; place <= end; ++place) positions[place].load = route.loads[place * g.dimensions].load;
  if (!g.backhauls_last) return feasible;
  for (int place = 1; place <= end; ++place) {
    const int request = g.request[route.nodes[place]];
    positions[place].backhaul_made = request >= 0 && (g.to_depot[request] || positions[place - 1].backhaul_made);
  }
  for (int place = end - 1; place >= 0; --place) {
    const int next = g.request[route.nodes[place + 1]];
    positions[place].linehaul_ahead = next >= 0 && (g.from_depot[next] || positions[place + 1].linehaul_ahead);
    feasible &= !(positions[place].backhaul_made && positions[place].linehaul_ahead);
  }
  return feasible;
}

// What waiting costs, or infinity if a release or the duration makes the route infeasible.
double RouteEvaluator::fill_durations(Route& route) const {
  const int end = route.end_position();
  route.durations.resize(end + 1);
  DurationPrefix prefix = DurationPrefix::start(graph_);
  DurationSuffix suffix;
  route.durations.front().prefix = prefix;
  route.durations.back().suffix = suffix;
  bool feasible = true;
  for (int place = 1; place <= end; ++place) {
    feasible &= prefix.extend(graph_, route.nodes[place], route.positions[place - 1].arc_time);
    route.durations[place].prefix = prefix;
    route.positions[place].earliest = prefix.time;  // A release may have put it off.
    const int back = end - place;
    suffix = suffix.extended_back(graph_, route.nodes[back + 1], route.positions[back].arc_time);
    route.durations[back].suffix = suffix;
  }
  if (route.empty()) return 0;
  return feasible ? prefix.waiting_cost(graph_, {}, kInfinity) : kInfinity;
}

// Gives an otherwise feasible route the further rules' segments, and its cost under those rules.
void RouteEvaluator::apply_further_rules(Route& route) {
  if (timing_) work_ += walk_work(int(route.nodes.size()));
  if ((segments_.active() && !segments_.fill(route)) || (timing_ && !timing_->fill(route))) {
    route.cost = kInfinity;
  } else if (needs_walk_) {
    work_ += walk_work(int(route.nodes.size()));
    const double cost = walk_(route.stops());
    route.extra_cost += cost - route.cost;
    route.cost = cost;
  }
}

// Makes `route` the route of `scratch_`, without the reloads of empty trips and those that are a needless detour.
void RouteEvaluator::fill_without_needless_reloads(Route& route) {
  const auto both_reloads = [](int a, int b) { return a == kReload && b == kReload; };
  scratch_.erase(std::unique(scratch_.begin(), scratch_.end(), both_reloads), scratch_.end());
  if (!scratch_.empty() && scratch_.back() == kReload) scratch_.pop_back();
  if (!scratch_.empty() && scratch_.front() == kReload) scratch_.erase(scratch_.begin());
  fill(route, scratch_);
  for (int place = 1; place < route.end_position() && route.feasible(); ++place) {
    if (route.nodes[place] != kReload) continue;
    const double by_depot = route.positions[place - 1].arc_cost + route.positions[place].arc_cost;
    if (!(link_cost(route, place - 1, route, place) < by_depot)) continue;
    scratch_.erase(scratch_.begin() + place - 1);
    fill(route, scratch_);
    if (route.feasible() || !has_further_rules_) continue;
    // A further rule needs this reload: the way by the depot may be the faster one, for example.
    scratch_.insert(scratch_.begin() + place - 1, kReload);
    fill(route, scratch_);
  }
}

Route RouteEvaluator::without(const Route& route, int request) {
  Route rest;
  rest.nodes = route.nodes;
  remove_if(rest, [&](int other) { return other == request; });
  return rest;
}

// The stops of the route with the request inserted. They last until `scratch_` is next used.
std::span<const int> RouteEvaluator::spliced(const Route& route, int request, const Insertion& where) {
  const int first = graph_.first[request], last = graph_.last[request];
  scratch_.clear();
  for (int place = 0; place < route.end_position(); ++place) {
    if (place > 0) scratch_.push_back(route.nodes[place]);
    if (place == where.first) {
      if (where.reload == Insertion::Reload::before) scratch_.push_back(kReload);
      scratch_.push_back(first);
    }
    if (place == where.last) {
      if (last != first) scratch_.push_back(last);
      if (where.reload == Insertion::Reload::after) scratch_.push_back(kReload);
    }
  }
  return scratch_;
}

double RouteEvaluator::link_cost(const Route& head, int cut, const Route& tail, int after) const {
  const int from = head.nodes[cut], to = tail.nodes[after + 1];
  if (from == kStart && to == kEnd) return 0;
  const Legs& arc = legs_[from][to];
  if (!reaches_in_time(head.positions[cut], arc.time_out, tail.positions[after + 1])) return kInfinity;
  if (head.positions[cut].backhaul_made && tail.positions[after].linehaul_ahead) return kInfinity;
  if (!head.loads.empty() && !tail.loads.empty()) {
    const int dimensions = graph_.dimensions;
    for (int k = 0; k < dimensions; ++k) {
      const double peak = peak_when_joined(head.loads[cut * dimensions + k], tail.loads[after * dimensions + k]);
      if (peak > graph_.capacity[k]) return kInfinity;
    }
  }
  if (head.durations.empty() || tail.durations.empty()) return arc.cost_out;
  DurationPrefix prefix = head.durations[cut].prefix;
  if (!prefix.extend(graph_, to, arc.time_out)) return kInfinity;
  const double waiting =
      prefix.waiting_cost(graph_, tail.durations[after + 1].suffix, tail.positions[after + 1].latest);
  return waiting < kInfinity ? arc.cost_out : kInfinity;
}

}  // namespace cgpdp
