// The search for the cheapest feasible insertion of a request into a route. This is the heuristics' inner loop.

#include <algorithm>

#include "heuristics/cpp/route_evaluator.h"
#include "rules/time_windows.h"

namespace cgpdp {

// One search. Each candidate meets the cheapest tests first, and only while it could still be the best:
//
//   1. its cost on arcs, the windows and the load;
//   2. with `kDurations`, the duration segments, for releases, the duration and the cost of waiting;
//   3. with `kFurtherRules`, those rules' segments and the timing rules' times, and then a walk along the whole route
//      if those do not tell all.
//
// All but that walk take constant time. A request's two stops are called pickup and delivery here; with one stop, both
// are that stop.
template <bool kDurations, bool kFurtherRules>
class RouteEvaluator::InsertionScan {
 public:
  InsertionScan(RouteEvaluator& evaluator, const Route& route, int request, const InsertionFilter& filter)
      : evaluator_(evaluator),
        g_(evaluator.graph_),
        route_(route),
        filter_(filter),
        nodes_(route.nodes.data()),
        positions_(route.positions.data()),
        request_(request),
        pickup_(g_.first[request]),
        delivery_(g_.last[request]),
        pickup_legs_(evaluator.legs_[pickup_]),
        delivery_legs_(evaluator.legs_[delivery_]),
        end_(route.end_position()),
        base_cost_(route.empty() ? g_.fixed_cost : route.cost - (keeps_extra_cost(g_) ? 0 : route.extra_cost)),
        most_load_(g_.capacity[0] - g_.load[request][0]),
        cost_to_beat_(filter.cost_below) {}

  Insertion run() {
    if constexpr (kFurtherRules) evaluator_.segments_.begin_scan();
    const double opens = g_.opens[pickup_], latest = g_.latest[pickup_];
    const int stop = filter_.only_after < 0 ? end_ : filter_.only_after + 1;
    // The pickup's window leaves one stretch of the route.
    int place = std::max(0, filter_.only_after);
    while (place < stop && positions_[place + 1].latest < opens) ++place;
    for (; place < stop && positions_[place].earliest <= latest; ++place) {
      ++work_;
      if (route_.trips < g_.max_trips && positions_[place].open_pairs == 0) {
        work_ += 2;
        try_side_by_side(place, Reload::before);
        try_side_by_side(place, Reload::after);
      }
      if (filter_.new_trip_only) continue;
      if (pickup_ == delivery_) {
        try_side_by_side(place, Reload::none);
      } else {
        try_pair(place);
      }
    }
    evaluator_.work_ += work_;
    return best_;
  }

 private:
  using Reload = Insertion::Reload;

  // Without waiting, all of that is lateness, which a detour does not lessen.
  static bool keeps_extra_cost(const Graph& graph) {
    return kFurtherRules && graph.timing && graph.timing->has_lateness() && graph.waiting_cost == 0;
  }

  // The request's stops side by side after this position, with or without a new reload next to them.
  void try_side_by_side(int place, Reload reload) {
    const int previous = nodes_[place], next = nodes_[place + 1];
    const Legs* reload_legs = evaluator_.legs_[kReload];
    const Legs& in = pickup_legs_[reload == Reload::before ? kReload : previous];
    const Legs& out = delivery_legs_[reload == Reload::after ? kReload : next];
    double cost = base_cost_ - positions_[place].arc_cost + in.cost_in + out.cost_out;
    if (pickup_ != delivery_) cost += pickup_legs_[delivery_].cost_out;
    if (reload == Reload::before) cost += reload_legs[previous].cost_in;
    if (reload == Reload::after) cost += reload_legs[next].cost_out;
    if (!(cost < cost_to_beat_) || !has_room_side_by_side(place, reload)) return;

    DurationPrefix prefix = prefix_at(place);
    if (reload == Reload::before && !extend(prefix, kReload, reload_legs[previous].time_in)) return;
    if (!extend(prefix, pickup_, in.time_in)) return;
    if (pickup_ != delivery_ && !extend(prefix, delivery_, pickup_legs_[delivery_].time_out)) return;
    if (reload == Reload::after && !extend(prefix, kReload, out.time_out)) return;
    finish(prefix, reload == Reload::after ? reload_legs[next].time_out : out.time_out, {cost, place, place, reload});
  }

  // The pickup after position `first`, and the delivery at each place from there to the end of the trip.
  void try_pair(int first) {
    const int next = nodes_[first + 1];
    const Legs &in = pickup_legs_[nodes_[first]], &out = pickup_legs_[next];
    const double up_to_pickup = base_cost_ - positions_[first].arc_cost + in.cost_in;
    const double with_pickup = up_to_pickup + out.cost_out;
    DurationPrefix prefix = prefix_at(first);
    // Under the triangle inequality, the delivery cannot make up for the pickup's detour. `&` and `|` in place of `&&`
    // and `||` leave one branch to predict.
    const bool too_dear =
        ((with_pickup >= cost_to_beat_) & (with_pickup < kInfinity)) | !(up_to_pickup < cost_to_beat_);
    const bool in_time = extend(prefix, pickup_, in.time_in), has_room = has_room_for_pair(first);
    if (too_dear | !in_time | !has_room) return;

    const Legs& direct = pickup_legs_[delivery_];
    try_delivery(prefix, direct.time_out,
                 {up_to_pickup + direct.cost_out + delivery_legs_[next].cost_out, first, first});
    if (!pass(prefix, first + 1, out.time_out)) return;

    if (!has_detours_) find_detours(first + 1);
    const Detour* detours = evaluator_.detours_.data();
    for (int last = first + 1; with_pickup + detours[last].least_from_here < cost_to_beat_; ++last) {
      if (!has_room_for_pair(last)) return;
      ++work_;
      try_delivery(prefix, delivery_legs_[nodes_[last]].time_in, {with_pickup + detours[last].cost, first, last});
      if (!pass(prefix, last + 1, positions_[last].arc_time)) return;
    }
  }

  // The delivery's detours after each position from `from` on. They are the same wherever the pickup goes.
  void find_detours(int from) {
    has_detours_ = true;
    if (int(evaluator_.detours_.size()) <= end_) evaluator_.detours_.resize(end_ + 1);
    Detour* detours = evaluator_.detours_.data();
    const double opens = g_.opens[delivery_], latest = g_.latest[delivery_];
    double least = kInfinity;
    detours[end_].least_from_here = least;
    for (int last = end_ - 1; last >= from; --last) {
      const Position &before = positions_[last], &after = positions_[last + 1];
      double cost = kInfinity;
      if (before.earliest <= latest && after.latest >= opens) {
        const Legs &in = delivery_legs_[nodes_[last]], &out = delivery_legs_[nodes_[last + 1]];
        const double start = time_windows::start_after(g_, before.earliest, in.time_in, delivery_);
        if ((start <= latest) & (start + out.time_out <= after.latest))
          cost = in.cost_in + out.cost_out - before.arc_cost;
      }
      least = std::min(least, cost);
      detours[last] = {cost, least};
    }
    work_ += (end_ - from) / 2;
  }

  void try_delivery(DurationPrefix prefix, double travel, const Insertion& where) {
    if (where.cost < cost_to_beat_ && extend(prefix, delivery_, travel))
      finish(prefix, delivery_legs_[nodes_[where.last + 1]].time_out, where);
  }

  // Joins the rest of the route, and keeps the insertion if it is feasible and the best so far.
  void finish(DurationPrefix& prefix, double travel, Insertion where) {
    const int next = where.last + 1;
    if (!extend(prefix, nodes_[next], travel) || prefix.time > positions_[next].latest) return;
    if constexpr (kDurations)
      where.cost += prefix.waiting_cost(g_, route_.durations[next].suffix, positions_[next].latest);
    if (!(where.cost < cost_to_beat_) || is_filtered_out(where)) return;
    if constexpr (kFurtherRules) {
      where.cost = cost_under_further_rules(where);
      if (!(where.cost < cost_to_beat_)) return;
    }
    best_ = where;
    cost_to_beat_ = where.cost;
  }

  bool is_filtered_out(const Insertion& where) const {
    const int blink = (7 * where.first + where.last) & 63;
    if ((filter_.blinks >> blink) & 1) return true;
    return filter_.except_route && evaluator_.hash(evaluator_.spliced(route_, request_, where)) == filter_.except_route;
  }

  // Infinite if a rule forbids the insertion. A rule never takes cost off, so no earlier test has lost a better one.
  double cost_under_further_rules(const Insertion& where) {
    SegmentTester& segments = evaluator_.segments_;
    ++work_;
    if (segments.active() && !segments.allows(route_, request_, where)) return kInfinity;
    if (!evaluator_.timing_ && !evaluator_.needs_walk_) return where.cost;

    const std::span<const int> stops = evaluator_.spliced(route_, request_, where);
    if (evaluator_.timing_) {
      const auto changed = stops.subspan(where.first, stops.size() - (end_ - 1) + (where.last - where.first));
      work_ += evaluator_.walk_work(int(changed.size()) + 1);
      if (!evaluator_.timing_->allows(route_, where.first, changed, route_, where.last + 1)) return kInfinity;
    }
    if (!evaluator_.needs_walk_) return where.cost;
    work_ += evaluator_.walk_work(end_);
    return evaluator_.cost(stops);
  }

  // Without `kDurations`, a prefix is only its time.
  DurationPrefix prefix_at(int place) const {
    return kDurations ? route_.durations[place].prefix : DurationPrefix{.time = positions_[place].earliest};
  }

  bool extend(DurationPrefix& prefix, int node, double travel) const {
    if constexpr (kDurations) return prefix.extend(g_, node, travel);
    prefix.time = time_windows::start_after(g_, prefix.time, travel, node);
    return time_windows::in_time(g_, node, prefix.time);
  }

  // Carries the pair on through a position. False if the trip ends there, or the rest of the route would be late.
  bool pass(DurationPrefix& prefix, int place, double travel) const {
    return nodes_[place] >= kFirstStop && extend(prefix, nodes_[place], travel) &&
           prefix.time <= positions_[place].latest;
  }

  bool fits(double load, int dimension) const { return load + g_.load[request_][dimension] <= g_.capacity[dimension]; }

  // Whether the pair's load fits on the arc after this position.
  bool has_room_for_pair(int place) const {
    if (positions_[place].load > most_load_) return false;
    for (int k = 1; k < g_.dimensions; ++k) {
      if (!fits(route_.loads[place * g_.dimensions + k].load, k)) return false;
    }
    return true;
  }

  bool has_room_side_by_side(int place, Reload reload) const {
    // Goods from the depot ride on the trip up to here, and goods for the depot from here on, unless a new reload
    // cuts that part off.
    const bool rides_before = g_.from_depot[request_] && reload != Reload::before;
    const bool rides_after = g_.to_depot[request_] && reload != Reload::after;
    if (rides_before && positions_[place].backhaul_made) return false;
    if (rides_after && positions_[place].linehaul_ahead) return false;
    for (int k = 0; k < g_.dimensions; ++k) {
      const LoadSegment& segment = route_.loads[place * g_.dimensions + k];
      double peak = segment.load;
      if (rides_before) peak = segment.peak_before;
      if (rides_after) peak = segment.peak_after;
      // A reload unloads what was kept before it, and only then loads what is delivered after it.
      if (reload == Reload::before) peak -= segment.kept;
      if (reload == Reload::after) peak -= segment.to_deliver();
      if (!fits(peak, k)) return false;
      if (g_.has_returns && g_.from_depot[request_] && !has_room_for_return(segment, reload, k)) return false;
    }
    return true;
  }

  bool has_room_for_return(const LoadSegment& segment, Reload reload, int dimension) const {
    const double peak = reload == Reload::after ? segment.kept : segment.peak_after;
    const double unloaded = reload == Reload::before ? segment.kept : 0;
    return peak - unloaded + g_.inbound[request_][dimension] <= g_.capacity[dimension];
  }

  RouteEvaluator& evaluator_;
  const Graph& g_;
  const Route& route_;
  const InsertionFilter& filter_;
  const int* nodes_;
  const Position* positions_;
  const int request_, pickup_, delivery_;
  const Legs *pickup_legs_, *delivery_legs_;  // By the node at the other end.
  const int end_;
  const double base_cost_;  // The route's fixed cost and arcs.
  const double most_load_;  // In the first dimension: the request fits on top of this.
  double cost_to_beat_;
  Insertion best_;
  bool has_detours_ = false;
  int work_ = 0;
};

Insertion RouteEvaluator::best_insertion(const Route& route, int request, const InsertionFilter& filter) {
  if (!graph_.serves[request] || !route.feasible()) return {};
  if (has_further_rules_) {
    if (has_durations_) return InsertionScan<true, true>(*this, route, request, filter).run();
    return InsertionScan<false, true>(*this, route, request, filter).run();
  }
  if (has_durations_) return InsertionScan<true, false>(*this, route, request, filter).run();
  return InsertionScan<false, false>(*this, route, request, filter).run();
}

}  // namespace cgpdp
