#include "heuristics/cpp/tour.h"

#include <algorithm>

namespace cgpdp {

Router::Router(const Graph& source, int type)
    : graph(source), type_(type), plain_(!Waiting::needed(graph)), evaluate_(make_evaluator(graph)) {}

std::uint64_t Router::hash(std::span<const int> stops) const {
  std::uint64_t value = type_ + 1;
  for (const int node : stops) {
    value = (value + node) * 0x9e3779b97f4a7c15;
    value ^= value >> 29;
  }
  return value;
}

Tour Router::build(std::span<const int> stops) {
  Tour tour;
  tour.type = type_;
  tour.nodes.reserve(stops.size() + 2);
  tour.nodes.push_back(kStart);
  tour.nodes.insert(tour.nodes.end(), stops.begin(), stops.end());
  tour.nodes.push_back(kEnd);
  tour.cost = evaluate_(stops);
  tour.hash = hash(stops);

  const int size = int(tour.nodes.size());
  work += size;
  tour.earliest.resize(size);
  tour.load.resize(size);
  tour.open.resize(size);
  tour.latest.assign(size, graph.latest[kEnd]);
  if (stops.empty()) return tour;
  tour.waiting = tour.cost - graph.fixed_cost;
  for (int at = 1; at < size; ++at) {
    const int tail = tour.nodes[at - 1], head = tour.nodes[at];
    const int change = graph.is_pickup(head) - graph.is_delivery(head);
    tour.waiting -= graph.cost[tail][head];
    tour.earliest[at] = std::max(tour.earliest[at - 1] + graph.time[tail][head], graph.opens[head]);
    tour.open[at] = tour.open[at - 1] + change;
    tour.load[at] = tour.load[at - 1] + (change ? change * graph.load[graph.request[head]][0] : 0);
  }
  for (int at = size - 2; at >= 0; --at) {
    const int tail = tour.nodes[at];
    tour.latest[at] = std::min(graph.latest[tail], tour.latest[at + 1] - graph.time[tail][tour.nodes[at + 1]]);
  }
  return tour;
}

Tour Router::without(const Tour& tour, int request) {
  scratch_.clear();
  for (const int node : tour.stops()) {
    if (graph.request[node] != request) scratch_.push_back(node);
  }
  return build(scratch_);
}

Tour Router::with(const Tour& tour, int request, const Insertion& where) {
  return build(spliced(tour, request, where));
}

std::span<const int> Router::spliced(const Tour& tour, int request, const Insertion& where) {
  scratch_.clear();
  for (int at = 0; at + 1 < int(tour.nodes.size()); ++at) {
    if (at) scratch_.push_back(tour.nodes[at]);
    if (at == where.first) scratch_.push_back(graph.first[request]);
    if (at == where.last) scratch_.push_back(graph.last[request]);
  }
  return scratch_;
}

Insertion Router::best_insertion(const Tour& tour, int request, std::uint64_t avoid) {
  Insertion best;
  if (!graph.serves[request] || tour.cost == kInfinity) return best;
  const Graph& g = graph;
  const std::vector<int>& nodes = tour.nodes;
  const int pickup = g.first[request], delivery = g.last[request], end = int(nodes.size()) - 1;
  const double room = g.capacity[0] - g.load[request][0];
  const double base = tour.empty() ? g.fixed_cost : tour.cost - tour.waiting;

  // The arcs' cost is a lower bound, so only a promising position is walked in full.
  const auto offer = [&](Insertion where) {
    if (where.cost >= best.cost) return;
    if (avoid && hash(spliced(tour, request, where)) == avoid) return;
    if (!plain_) {
      work += end;
      where.cost = evaluate_(spliced(tour, request, where));
    }
    if (where.cost < best.cost) best = where;
  };
  const auto start_at = [&](int tail, double time, int head) {
    return g.arcs[tail][head] ? std::max(time + g.time[tail][head], g.opens[head]) : kInfinity;
  };
  const auto in_time = [](double time, double limit) { return time <= limit && time < kInfinity; };

  for (int first = 0; first < end && tour.earliest[first] <= g.latest[pickup]; ++first) {
    ++work;
    double time = start_at(nodes[first], tour.earliest[first], pickup);
    if (!in_time(time, g.latest[pickup]) || tour.load[first] > room) continue;
    double cost = base + g.cost[nodes[first]][pickup];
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
