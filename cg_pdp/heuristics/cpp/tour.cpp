#include "heuristics/cpp/tour.h"

#include <algorithm>
#include <utility>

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

Router::Router(const Graph& source, int type)
    : graph(source),
      legs_(graph.legs.get([&] { return legs_of(graph); })),
      type_(type),
      timed_(Duration::needed(graph) || graph.releases.size() > 1),
      laden_(Cargo::needed(graph) || graph.dimensions > 1 || graph.max_trips > 1),
      evaluate_(make_evaluator(graph)),
      visits_(graph.nodes) {
  for (int node = kFirstStop; node < graph.nodes; ++node) {
    const int request = graph.request[node];
    const double load = graph.load[request][0];
    visits_[node] = {graph.is_first(node) && !graph.from_depot[request] ? load : -load,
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
  tour.trips = 1;

  bool feasible = true;
  double cost = stops.empty() ? 0 : g.fixed_cost;
  for (int place = 1; place < size && !stops.empty(); ++place) {
    const int tail = tour.nodes[place - 1], head = tour.nodes[place];
    Position &before = at[place - 1], &here = at[place];
    const Legs& arc = legs_[tail][head];
    cost += before.cost = arc.cost_out;
    before.time = arc.time_out;
    here.earliest = std::max(before.earliest + before.time, g.opens[head]);
    here.open = before.open + visits_[head].opens;
    here.load = head < kFirstStop ? 0 : before.load + visits_[head].load;
    tour.trips += head == kReload;
    feasible &= (arc.cost_out < kInfinity) & (here.earliest <= g.latest[head]) & (here.load <= visits_[head].capacity);
  }
  for (int place = size - 2; place >= 0; --place) {
    at[place].latest = std::min(g.latest[tour.nodes[place]], at[place + 1].latest - at[place].time);
  }
  feasible &= tour.trips <= std::max(1, g.max_trips);
  if (laden_) feasible &= track_loads(tour);
  tour.waiting = timed_ ? track_clocks(tour) : 0;
  tour.cost = feasible ? cost + tour.waiting : kInfinity;
}

// False if the load is too large, or a backhaul comes too soon.
bool Router::track_loads(Tour& tour) const {
  const Graph& g = graph;
  const int size = int(tour.nodes.size()), stride = g.dimensions;
  tour.holds.resize(size * stride);
  bool feasible = true;
  for (int k = 0; k < stride; ++k) {
    const auto hold = [&](int place) -> Hold& { return tour.holds[place * stride + k]; };
    double brought = 0;
    for (int place = size - 1; place >= 0; --place) {
      const int request = g.request[tour.nodes[place]];
      hold(place).load = brought;
      brought = request < 0 ? 0 : brought + (g.from_depot[request] ? g.load[request][k] : 0);
    }
    double paired = 0, kept = 0, peak = 0;
    for (int place = 0; place < size; ++place) {
      const int node = tour.nodes[place], request = g.request[node];
      if (request < 0) paired = kept = peak = 0;
      if (request >= 0 && g.to_depot[request]) kept += g.load[request][k];
      if (request >= 0) paired += visits_[node].opens * g.load[request][k];
      const double load = hold(place).load + paired + kept;
      hold(place) = {load, kept, peak = std::max(peak, load), load};
      if (k == 0) tour.at[place].load = load;
      feasible &= load <= g.capacity[k];
    }
    for (int place = size - 2; place >= 0; --place) {
      if (tour.nodes[place + 1] >= kFirstStop)
        hold(place).peak_after = std::max(hold(place).load, hold(place + 1).peak_after);
    }
  }
  for (int place = 1, back = size - 2; g.backhauls_last && place < size; ++place, --back) {
    const int here = g.request[tour.nodes[place]], next = g.request[tour.nodes[back + 1]];
    tour.at[place].returning = here >= 0 && (g.to_depot[here] || tour.at[place - 1].returning);
    tour.at[back].bringing = next >= 0 && (g.from_depot[next] || tour.at[back + 1].bringing);
  }
  return feasible && std::ranges::none_of(tour.at, [](const Position& at) { return at.returning && at.bringing; });
}

// What waiting costs, or infinity if a release or the duration makes the route infeasible.
double Router::track_clocks(Tour& tour) const {
  const int size = int(tour.nodes.size());
  tour.clocks.resize(size);
  Clock clock = tour.clocks.front().first = Clock::start(graph);
  Ahead ahead = tour.clocks.back().second = {};
  bool feasible = true;
  for (int place = 1, back = size - 2; place < size; ++place, --back) {
    feasible &= clock.advance(graph, tour.nodes[place], tour.at[place - 1].time);
    tour.clocks[place].first = clock;
    tour.at[place].earliest = clock.time;
    tour.clocks[back].second = ahead = ahead.before(graph, tour.nodes[back + 1], tour.at[back].time);
  }
  return tour.empty() ? 0 : feasible ? clock.join(graph, {}, kInfinity) : kInfinity;
}

// Makes the tour of `scratch_`, without the reloads of empty trips and those that are a needless detour.
void Router::fill_trips(Tour& tour) {
  const auto twice = [](int a, int b) { return a == kReload && b == kReload; };
  scratch_.erase(std::unique(scratch_.begin(), scratch_.end(), twice), scratch_.end());
  if (!scratch_.empty() && scratch_.back() == kReload) scratch_.pop_back();
  if (!scratch_.empty() && scratch_.front() == kReload) scratch_.erase(scratch_.begin());
  fill(tour, scratch_);
  for (int place = 1; place <= int(scratch_.size()) && tour.cost < kInfinity; ++place) {
    if (tour.nodes[place] != kReload) continue;
    if (!(bridge(tour, place - 1, tour, place) < tour.at[place - 1].cost + tour.at[place].cost)) continue;
    scratch_.erase(scratch_.begin() + place - 1);
    fill(tour, scratch_);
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

}  // namespace cgpdp
