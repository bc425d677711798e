// The best place for a request on a route. Each position is tested in constant time, for every field of the model.

#include <algorithm>
#include <utility>

#include "heuristics/cpp/tour.h"

namespace cgpdp {

// Windows and arc costs rule most positions out. With `kTimed`, clocks then settle releases, duration and waiting.
template <bool kTimed>
class Router::Scan {
 public:
  Scan(Router& router, const Tour& tour, int request, const Skip& skip)
      : router_(router),
        g_(router.graph),
        tour_(tour),
        skip_(skip),
        nodes_(tour.nodes.data()),
        at_(tour.at.data()),
        request_(request),
        pickup_(g_.first[request]),
        delivery_(g_.last[request]),
        to_pickup_(router.legs_[pickup_]),
        to_delivery_(router.legs_[delivery_]),
        end_(int(tour.nodes.size()) - 1),
        base_(tour.empty() ? g_.fixed_cost : tour.cost - tour.waiting),
        room_(g_.capacity[0] - g_.load[request][0]),
        below_(skip.from) {}

  Insertion run() {
    const double opens = g_.opens[pickup_], latest = g_.latest[pickup_];
    const int stop = skip_.only < 0 ? end_ : skip_.only + 1;
    int place = std::max(0, skip_.only);
    while (place < stop && at_[place + 1].latest < opens) ++place;
    for (; place < stop && at_[place].earliest <= latest; ++place) {
      ++work_;
      if (tour_.trips < g_.max_trips && !at_[place].open) {
        work_ += 2;
        try_together(place, Insertion::before);
        try_together(place, Insertion::after);
      }
      if (skip_.present_trips) continue;
      pickup_ == delivery_ ? try_together(place, Insertion::none) : try_pair(place);
    }
    router_.work += work_;
    return best_;
  }

 private:
  // The request's stops side by side, with or without a new reload next to them.
  void try_together(int place, Insertion::Reload reload) {
    const int tail = nodes_[place], next = nodes_[place + 1];
    const int in = reload == Insertion::before ? kReload : tail, out = reload == Insertion::after ? kReload : next;
    double cost = base_ - at_[place].cost + to_pickup_[in].cost_in + to_delivery_[out].cost_out;
    if (pickup_ != delivery_) cost += to_pickup_[delivery_].cost_out;
    const Legs* to_reload = router_.legs_[kReload];
    if (reload) cost += reload == Insertion::before ? to_reload[tail].cost_in : to_reload[next].cost_out;
    if (!(cost < below_) || !holds_together(place, reload)) return;

    Clock clock = clock_at(place);
    if ((reload != Insertion::before || advance(clock, kReload, to_reload[tail].time_in)) &&
        advance(clock, pickup_, to_pickup_[in].time_in) &&
        (pickup_ == delivery_ || advance(clock, delivery_, to_pickup_[delivery_].time_out)) &&
        (reload != Insertion::after || advance(clock, kReload, to_delivery_[kReload].time_out))) {
      finish(clock, (reload == Insertion::after ? to_reload : to_delivery_)[next].time_out,
             {cost, place, place, reload});
    }
  }

  void try_pair(int first) {
    const int next = nodes_[first + 1];
    const Legs &in = to_pickup_[nodes_[first]], &out = to_pickup_[next];
    const double to_pickup = base_ - at_[first].cost + in.cost_in, cost = to_pickup + out.cost_out;
    Clock clock = clock_at(first);
    // The delivery hardly ever makes up for the pickup's detour.
    if (((cost >= below_) & (cost < kInfinity)) | !(to_pickup < below_) | !advance(clock, pickup_, in.time_in) |
        !holds_pair(first)) {
      return;
    }
    const Legs& direct = to_pickup_[delivery_];
    deliver(clock, direct.time_out, {to_pickup + direct.cost_out + to_delivery_[next].cost_out, first, first});
    if (next < kFirstStop || !advance(clock, next, out.time_out) || clock.time > at_[first + 1].latest) return;

    if (!std::exchange(costed_, true)) cost_detours(first + 1);
    const Detour* detours = router_.detours_.data();
    for (int last = first + 1; cost + detours[last].least < below_ && holds_pair(last); ++last) {
      ++work_;
      deliver(clock, to_delivery_[nodes_[last]].time_in, {cost + detours[last].cost, first, last});
      const int head = nodes_[last + 1];
      if (head < kFirstStop || !advance(clock, head, at_[last].time) || clock.time > at_[last + 1].latest) break;
    }
  }

  // For each position from `from` on, what the delivery adds after it, and the least of that from there on.
  void cost_detours(int from) {
    if (int(router_.detours_.size()) <= end_) router_.detours_.resize(end_ + 1);
    Detour* detours = router_.detours_.data();
    const double opens = g_.opens[delivery_], latest = g_.latest[delivery_];
    double least = detours[end_].least = kInfinity;
    for (int last = end_ - 1; last >= from; --last) {
      const Position* at = &at_[last];
      double cost = kInfinity;
      if (at->earliest <= latest && at[1].latest >= opens) {
        const Legs &in = to_delivery_[nodes_[last]], &out = to_delivery_[nodes_[last + 1]];
        const double there = std::max(at->earliest + in.time_in, opens);
        if ((there <= latest) & (there + out.time_out <= at[1].latest)) cost = in.cost_in + out.cost_out - at->cost;
      }
      detours[last] = {cost, least = std::min(least, cost)};
    }
    work_ += (end_ - from) / 2;
  }

  void deliver(Clock clock, double travel, const Insertion& where) {
    if (where.cost < below_ && advance(clock, delivery_, travel))
      finish(clock, to_delivery_[nodes_[where.last + 1]].time_out, where);
  }

  // Joins the rest of the route, and keeps the insertion if it is the best so far.
  void finish(Clock& clock, double travel, Insertion where) {
    const int next = where.last + 1;
    if (!advance(clock, nodes_[next], travel) || clock.time > at_[next].latest) return;
    if constexpr (kTimed) where.cost += clock.join(g_, tour_.clocks[next].second, at_[next].latest);
    if (!(where.cost < below_) || skip_.blinks >> ((7 * where.first + where.last) & 63) & 1) return;
    if (skip_.route && router_.hash(router_.spliced(tour_, request_, where)) == skip_.route) return;
    below_ = (best_ = where).cost;
  }

  Clock clock_at(int place) const { return kTimed ? tour_.clocks[place].first : Clock{.time = at_[place].earliest}; }

  bool advance(Clock& clock, int node, double travel) const {
    if constexpr (kTimed) return clock.advance(g_, node, travel);
    return (clock.time = std::max(clock.time + travel, g_.opens[node])) <= g_.latest[node];
  }

  template <class Amount>
  bool holds(int place, int from, Amount&& amount) const {
    for (int k = from; k < g_.dimensions; ++k) {
      if (amount(tour_.holds[place * g_.dimensions + k]) + g_.load[request_][k] > g_.capacity[k]) return false;
    }
    return true;
  }

  bool holds_pair(int place) const {
    return at_[place].load <= room_ && holds(place, 1, [](const Hold& hold) { return hold.load; });
  }

  // A reload unloads what was kept before it, and loads what is brought after it.
  bool holds_together(int place, Insertion::Reload reload) const {
    const bool brought = g_.from_depot[request_], kept = g_.to_depot[request_];
    if (brought && reload != Insertion::before && at_[place].returning) return false;
    if (kept && reload != Insertion::after && at_[place].bringing) return false;
    return holds(place, 0, [&](const Hold& hold) {
      const double peak = brought && reload != Insertion::before ? hold.peak_before
                          : kept && reload != Insertion::after   ? hold.peak_after
                                                                 : hold.load;
      return peak - (reload == Insertion::before ? hold.kept : reload ? hold.load - hold.kept : 0);
    });
  }

  Router& router_;
  const Graph& g_;
  const Tour& tour_;
  const Skip& skip_;
  const int* nodes_;
  const Position* at_;
  const int request_, pickup_, delivery_;
  const Legs *to_pickup_, *to_delivery_;
  const int end_;
  const double base_, room_;
  double below_;
  Insertion best_;
  bool costed_ = false;
  int work_ = 0;
};

double Router::bridge(const Tour& head, int cut, const Tour& tail, int after) const {
  const int from = head.nodes[cut], to = tail.nodes[after + 1];
  if (from == kStart && to == kEnd) return 0;
  const Legs& arc = legs_[from][to];
  const double latest = tail.at[after + 1].latest;
  if (head.at[cut].earliest + arc.time_out > latest || (head.at[cut].returning && tail.at[after].bringing))
    return kInfinity;
  for (int k = 0; k < graph.dimensions && !head.holds.empty() && !tail.holds.empty(); ++k) {
    const Hold &a = head.holds[cut * graph.dimensions + k], &b = tail.holds[after * graph.dimensions + k];
    const double peak = std::max(a.peak_before - (a.load - a.kept) + (b.load - b.kept), b.peak_after - b.kept + a.kept);
    if (peak > graph.capacity[k]) return kInfinity;
  }
  if (head.clocks.empty() || tail.clocks.empty()) return arc.cost_out;
  Clock clock = head.clocks[cut].first;
  const bool feasible =
      clock.advance(graph, to, arc.time_out) && clock.join(graph, tail.clocks[after + 1].second, latest) < kInfinity;
  return feasible ? arc.cost_out : kInfinity;
}

Insertion Router::best_insertion(const Tour& tour, int request, const Skip& skip) {
  if (!graph.serves[request] || tour.cost == kInfinity) return {};
  return timed_ ? Scan<true>(*this, tour, request, skip).run() : Scan<false>(*this, tour, request, skip).run();
}

}  // namespace cgpdp
