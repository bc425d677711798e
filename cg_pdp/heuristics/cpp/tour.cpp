#include "heuristics/cpp/tour.h"

#include <algorithm>
#include <utility>

namespace cgpdp {

Router::Router(const Graph& source, int type)
    : graph(source),
      type_(type),
      plain_(!Schedule::needed(graph) && !Trips::needed(graph) && graph.dimensions == 1 && !graph.backhauls_last),
      singles_(Cargo::needed(graph)),
      evaluate_(make_evaluator(graph)) {}

std::uint64_t Router::hash(std::span<const int> stops) const {
  std::uint64_t value = (type_ + 1) * 0xc2b2ae3d27d4eb4f;
  for (const int node : stops) {
    value = (value + node) * 0x9e3779b97f4a7c15;
    value ^= value >> 29;
  }
  return value;
}

Tour Router::build(std::span<const int> stops) {
  Tour tour;
  tour.nodes.reserve(stops.size() + 2);
  fill(tour, stops);
  return tour;
}

void Router::fill(Tour& tour, std::span<const int> stops) {
  tour.type = type_;
  tour.waiting = 0;
  tour.nodes.assign(1, kStart);
  tour.nodes.insert(tour.nodes.end(), stops.begin(), stops.end());
  tour.nodes.push_back(kEnd);
  tour.cost = evaluate_(stops);
  tour.hash = hash(stops);

  const int size = int(tour.nodes.size());
  work += size;
  tour.earliest.resize(size);
  track_loads(tour);
  tour.open.resize(size);
  tour.latest.assign(size, graph.latest[kEnd]);
  if (stops.empty()) return;
  tour.waiting = tour.cost - graph.fixed_cost;
  for (int at = 1; at < size; ++at) {
    const int tail = tour.nodes[at - 1], head = tour.nodes[at];
    const int change = graph.is_pickup(head) - graph.is_delivery(head);
    tour.waiting -= graph.cost[tail][head];
    tour.earliest[at] = std::max(tour.earliest[at - 1] + graph.time[tail][head], graph.opens[head]);
    tour.open[at] = tour.open[at - 1] + change;
  }
  for (int at = size - 2; at >= 0; --at) {
    const int tail = tour.nodes[at];
    tour.latest[at] = std::min(graph.latest[tail], tour.latest[at + 1] - graph.time[tail][tour.nodes[at + 1]]);
  }
}

void Router::track_loads(Tour& tour) const {
  const int size = int(tour.nodes.size());
  tour.load.resize(size);
  double brought = 0;  // From the depot, for the rest of the trip.
  for (int at = size - 1; at >= 0; --at) {
    tour.load[at] = brought;
    const int request = graph.request[tour.nodes[at]];
    brought = request < 0 ? 0 : brought + (graph.from_depot[request] ? graph.load[request][0] : 0);
  }
  double carried = 0;
  for (int at = 0; at < size; ++at) {
    const int node = tour.nodes[at], request = graph.request[node];
    if (request < 0) {
      carried = 0;
    } else if (!graph.from_depot[request]) {
      carried += graph.is_first(node) ? graph.load[request][0] : -graph.load[request][0];
    }
    tour.load[at] += carried;
  }
  if (!singles_) return;
  tour.peak_before = tour.peak_after = tour.load;
  for (int at = 1, back = size - 1; at < size; ++at, --back) {
    if (tour.nodes[at] >= kFirstStop) tour.peak_before[at] = std::max(tour.load[at], tour.peak_before[at - 1]);
    if (tour.nodes[back] >= kFirstStop)
      tour.peak_after[back - 1] = std::max(tour.load[back - 1], tour.peak_after[back]);
  }
}

// Takes out of `scratch_` the reloads of empty trips, and then those that the route is better without.
void Router::drop_reloads() {
  const auto twice = [](int a, int b) { return a == kReload && b == kReload; };
  scratch_.erase(std::unique(scratch_.begin(), scratch_.end(), twice), scratch_.end());
  if (!scratch_.empty() && scratch_.back() == kReload) scratch_.pop_back();
  if (!scratch_.empty() && scratch_.front() == kReload) scratch_.erase(scratch_.begin());
  for (std::size_t at = 0; at < scratch_.size(); ++at) {
    if (scratch_[at] != kReload) continue;
    work += 2 * scratch_.size();
    const double with = evaluate_(scratch_);
    scratch_.erase(scratch_.begin() + at);
    if (!(evaluate_(scratch_) < with)) scratch_.insert(scratch_.begin() + at, kReload);
  }
}

Tour Router::without(const Tour& tour, int request) {
  Tour rest;
  rest.nodes = tour.nodes;
  remove_if(rest, [&](int other) { return other == request; });
  return rest;
}

Tour Router::with(const Tour& tour, int request, const Insertion& where) {
  return build(spliced(tour, request, where));
}

std::span<const int> Router::spliced(const Tour& tour, int request, const Insertion& where) {
  scratch_.clear();
  for (int at = 0; at + 1 < int(tour.nodes.size()); ++at) {
    if (at) scratch_.push_back(tour.nodes[at]);
    if (at == where.first && where.reload == Insertion::before) scratch_.push_back(kReload);
    if (at == where.first) scratch_.push_back(graph.first[request]);
    if (at == where.last && graph.last[request] != graph.first[request]) scratch_.push_back(graph.last[request]);
    if (at == where.last && where.reload == Insertion::after) scratch_.push_back(kReload);
  }
  return scratch_;
}

Insertion Router::best_insertion(const Tour& tour, int request, const Skip& skip) {
  Insertion best;
  if (!graph.serves[request] || tour.cost == kInfinity) return best;
  const Graph& g = graph;
  const std::vector<int>& nodes = tour.nodes;
  const int pickup = g.first[request], delivery = g.last[request], end = int(nodes.size()) - 1;
  const double room = g.capacity[0] - g.load[request][0];
  const double base = tour.empty() ? g.fixed_cost : tour.cost - tour.waiting;

  double below = skip.from;

  // The arcs' cost is a lower bound, so only a promising position is walked in full.
  const auto offer = [&](Insertion where) {
    if (where.cost >= below || skip.blinks >> ((7 * where.first + where.last) & 63) & 1) return;
    if (skip.route && hash(spliced(tour, request, where)) == skip.route) return;
    if (!plain_ || where.reload) {
      work += end;
      where.cost = evaluate_(spliced(tour, request, where));
    }
    if (where.cost < below) below = (best = where).cost;
  };
  const auto start_at = [&](int tail, double time, int head) {
    return g.arcs[tail][head] ? std::max(time + g.time[tail][head], g.opens[head]) : kInfinity;
  };
  const auto in_time = [](double time, double limit) { return time <= limit && time < kInfinity; };

  // The request's stops side by side, with or without a reload next to them.
  const auto offer_run = [&](int at, Insertion::Reload reload) {
    int tail = nodes[at];
    double time = tour.earliest[at], cost = base - (tour.empty() ? 0 : g.cost[tail][nodes[at + 1]]);
    const auto visit = [&](int head, double limit) {
      time = start_at(tail, time, head);
      cost += g.cost[std::exchange(tail, head)][head];
      return in_time(time, limit);
    };
    if ((reload != Insertion::before || visit(kReload, kInfinity)) && visit(pickup, g.latest[pickup]) &&
        (pickup == delivery || visit(delivery, g.latest[delivery])) &&
        (reload != Insertion::after || visit(kReload, kInfinity)) && visit(nodes[at + 1], tour.latest[at + 1])) {
      offer({cost, at, at, reload});
    }
  };

  for (int first = 0; first < end && tour.earliest[first] <= g.latest[pickup]; ++first) {
    if (tour.latest[first + 1] < g.opens[pickup]) continue;
    ++work;
    if (g.max_trips > 1 && !tour.open[first]) {
      work += 2;
      offer_run(first, Insertion::before);
      offer_run(first, Insertion::after);
    }
    if (pickup == delivery) {
      if ((g.from_depot[request] ? tour.peak_before : tour.peak_after)[first] <= room)
        offer_run(first, Insertion::none);
      continue;
    }
    double time = start_at(nodes[first], tour.earliest[first], pickup);
    if (!in_time(time, g.latest[pickup]) || tour.load[first] > room) continue;
    double cost = base + g.cost[nodes[first]][pickup];
    // The delivery hardly ever makes up for the pickup's detour.
    const int next = nodes[first + 1];
    if (g.arcs[pickup][next] && cost + g.cost[pickup][next] - g.cost[nodes[first]][next] >= below) continue;
    for (int last = first, tail = pickup;; tail = nodes[++last]) {
      ++work;
      const int head = nodes[last + 1];
      if (!tour.empty()) cost -= g.cost[nodes[last]][head];
      const double there = start_at(tail, time, delivery);
      if (in_time(there, g.latest[delivery]) && in_time(start_at(delivery, there, head), tour.latest[last + 1])) {
        offer({cost + g.cost[tail][delivery] + g.cost[delivery][head], first, last});
      }
      time = start_at(tail, time, head);
      if (head < kFirstStop || tour.load[last + 1] > room) break;
      if (!in_time(time, std::min(tour.latest[last + 1], g.latest[delivery]))) break;
      cost += g.cost[tail][head];
    }
  }
  return best;
}

}  // namespace cgpdp
