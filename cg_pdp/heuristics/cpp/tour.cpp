#include "heuristics/cpp/tour.h"

#include <algorithm>
#include <utility>

namespace cgpdp {

Router::Router(const Graph& source, int type)
    : graph(source),
      type_(type),
      plain_(!Schedule::needed(graph) && !Trips::needed(graph) && graph.dimensions == 1 && !graph.backhauls_last),
      singles_(Cargo::needed(graph)),
      evaluate_(make_evaluator(graph)),
      visits_(graph.nodes) {
  for (int node = kFirstStop; node < graph.nodes; ++node) {
    const int request = graph.request[node];
    const double load = graph.load[request][0], brought = graph.from_depot[request] ? load : 0;
    visits_[node] = {graph.is_first(node) ? load - brought : -load, brought,
                     graph.serves[request] ? graph.capacity[0] : -kInfinity,
                     graph.is_pickup(node) - graph.is_delivery(node)};
  }
}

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
  const Graph& g = graph;
  const int size = int(stops.size()) + 2;
  work += size;
  tour.type = type_;
  tour.nodes.resize(size);
  tour.nodes.front() = kStart, tour.nodes.back() = kEnd;
  std::ranges::copy(stops, tour.nodes.begin() + 1);
  tour.hash = hash(stops);
  tour.at.resize(size);
  Position* at = tour.at.data();
  at[0] = at[size - 1] = {.latest = g.latest[kEnd]};
  tour.cost = tour.waiting = 0;
  if (stops.empty()) return;

  bool feasible = true;
  double cost = g.fixed_cost;
  for (int place = 1; place < size; ++place) {
    const int tail = tour.nodes[place - 1], head = tour.nodes[place];
    Position &before = at[place - 1], &here = at[place];
    cost += before.cost = g.cost[tail][head];
    before.time = g.time[tail][head];
    here.earliest = std::max(before.earliest + before.time, g.opens[head]);
    here.open = before.open + visits_[head].opens;
    here.load = head < kFirstStop ? 0 : before.load + visits_[head].load;
    feasible &= g.arcs[tail][head] & (here.earliest <= g.latest[head]) & (here.load <= visits_[head].capacity);
  }
  for (int place = size - 2; place >= 0; --place) {
    at[place].latest = std::min(g.latest[tour.nodes[place]], at[place + 1].latest - at[place].time);
  }
  if (singles_) track_loads(tour);
  tour.cost = !feasible ? kInfinity : plain_ && !singles_ ? cost : evaluate_(stops);
  if (feasible) tour.waiting = tour.cost - cost;
}

// Adds what is on board from the depot for the rest of each trip, and finds the peaks.
void Router::track_loads(Tour& tour) const {
  const int size = int(tour.nodes.size());
  Position* at = tour.at.data();
  double brought = 0;
  for (int place = size - 1; place >= 0; --place) {
    at[place].peak_after = at[place].load += brought;
    if (place + 1 < size && tour.nodes[place + 1] >= kFirstStop)
      at[place].peak_after = std::max(at[place].load, at[place + 1].peak_after);
    brought = tour.nodes[place] < kFirstStop ? 0 : brought + visits_[tour.nodes[place]].brought;
  }
  for (int place = 0; place < size; ++place) {
    at[place].peak_before = std::max(at[place].load, tour.nodes[place] < kFirstStop ? 0 : at[place - 1].peak_before);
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

// For each position from `from` on, what the delivery adds after it, and the least of that from there on.
void Router::cost_detours(const Tour& tour, int delivery, int from) {
  const Graph& g = graph;
  const int end = int(tour.nodes.size()) - 1;
  if (int(detours_.size()) <= end) detours_.resize(end + 1);
  double least = detours_[end].least = kInfinity;
  for (int last = end - 1; last >= from; --last) {
    const Position* at = &tour.at[last];
    double cost = kInfinity;
    if (at->earliest <= g.latest[delivery] && at[1].latest >= g.opens[delivery]) {
      const int tail = tour.nodes[last], head = tour.nodes[last + 1];
      const double there = std::max(at->earliest + g.time[tail][delivery], g.opens[delivery]);
      if (g.arcs[tail][delivery] & g.arcs[delivery][head] & (there <= g.latest[delivery]) &
          (there + g.time[delivery][head] <= at[1].latest))
        cost = g.cost[tail][delivery] + g.cost[delivery][head] - at->cost;
    }
    detours_[last] = {cost, least = std::min(least, cost)};
  }
  work += (end - from) / 2;
}

Insertion Router::best_insertion(const Tour& tour, int request, const Skip& skip) {
  Insertion best;
  if (!graph.serves[request] || tour.cost == kInfinity) return best;
  const Graph& g = graph;
  const int* nodes = tour.nodes.data();
  const Position* at = tour.at.data();
  const int pickup = g.first[request], delivery = g.last[request], end = int(tour.nodes.size()) - 1;
  const double room = g.capacity[0] - g.load[request][0], opens = g.opens[pickup], latest = g.latest[pickup];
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

  // The request's stops side by side, with or without a reload next to them.
  const auto offer_run = [&](int place, Insertion::Reload reload) {
    int tail = nodes[place];
    double time = at[place].earliest, cost = base - at[place].cost;
    const auto visit = [&](int head, double limit) {
      if (!g.arcs[tail][head]) return false;
      time = std::max(time + g.time[tail][head], g.opens[head]);
      cost += g.cost[std::exchange(tail, head)][head];
      return time <= limit;
    };
    if ((reload != Insertion::before || visit(kReload, kInfinity)) && visit(pickup, latest) &&
        (pickup == delivery || visit(delivery, g.latest[delivery])) &&
        (reload != Insertion::after || visit(kReload, kInfinity)) && visit(nodes[place + 1], at[place + 1].latest)) {
      offer({cost, place, place, reload});
    }
  };

  bool costed = false;
  int first = 0;
  while (first < end && at[first + 1].latest < opens) ++first;
  for (; first < end && at[first].earliest <= latest; ++first) {
    ++work;
    if (g.max_trips > 1 && !at[first].open) {
      work += 2;
      offer_run(first, Insertion::before);
      offer_run(first, Insertion::after);
    }
    if (pickup == delivery) {
      if ((g.from_depot[request] ? at[first].peak_before : at[first].peak_after) <= room)
        offer_run(first, Insertion::none);
      continue;
    }
    if (at[first].load > room) continue;
    const int tail = nodes[first], next = nodes[first + 1];
    const double to_pickup = base - at[first].cost + g.cost[tail][pickup], cost = to_pickup + g.cost[pickup][next];
    const double picked = std::max(at[first].earliest + g.time[tail][pickup], opens);
    // The delivery hardly ever makes up for the pickup's detour.
    if ((picked > latest) | !g.arcs[tail][pickup] | ((cost >= below) & (cost < kInfinity))) continue;
    const double beside = to_pickup + g.cost[pickup][delivery] + g.cost[delivery][next];
    const double delivered = std::max(picked + g.time[pickup][delivery], g.opens[delivery]);
    if ((beside < below) & (delivered <= g.latest[delivery]) & g.arcs[pickup][delivery] & g.arcs[delivery][next] &
        (delivered + g.time[delivery][next] <= at[first + 1].latest))
      offer({beside, first, first});
    double time = std::max(picked + g.time[pickup][next], g.opens[next]);
    if ((time > at[first + 1].latest) | (next < kFirstStop) | !g.arcs[pickup][next]) continue;

    if (!std::exchange(costed, true)) cost_detours(tour, delivery, first + 1);
    for (int last = first + 1; cost + detours_[last].least < below && at[last].load <= room; ++last) {
      ++work;
      const int head = nodes[last + 1];
      if (cost + detours_[last].cost < below) {
        const double there = std::max(time + g.time[nodes[last]][delivery], g.opens[delivery]);
        if (there <= g.latest[delivery] && there + g.time[delivery][head] <= at[last + 1].latest)
          offer({cost + detours_[last].cost, first, last});
      }
      time = std::max(time + at[last].time, g.opens[head]);
      if (head < kFirstStop || time > at[last + 1].latest) break;
    }
  }
  return best;
}

}  // namespace cgpdp
