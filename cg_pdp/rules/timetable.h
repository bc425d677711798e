#pragma once
// The label state of the timing rules: several windows, setups, lateness, ride times and breaks. It takes the place of
// time_windows.h and duration.h, and of the releases in trips.h, since all of these act on each other.
//
// An arc can be driven in several ways: with some breaks or none, and into one window or another. Each way gives a
// label of its own. Given those choices, the times obey difference constraints, and a vehicle may wait anywhere.
//
// The rest of the route then sees only the label's earliest time, and its *anchors*. An anchor is a past event that had
// better be late: the route's departure, the trip's, or the pickup of a ride. If the vehicle is to be at the label's
// node by time t, the anchor can be as late as min(latest, t - elapsed), and all anchors can be so at once. That is the
// dominance of Gschwind and Irnich (2015), and for the departure the least duration of Vidal and others (2013).

#include <algorithm>
#include <array>
#include <span>

#include "rules/timing.h"

namespace cgpdp {

class Timetable {
 public:
  struct Anchor {
    double latest, elapsed;

    // The vehicle has to be here by `due`, and then goes on for so long.
    Anchor after(double due, double travel) const { return {std::min(latest, due - elapsed), elapsed + travel}; }
    // It is here no sooner than `time`, and no later than `due`.
    Anchor between(double time, double due) const {
      return {std::min(latest, due - elapsed), std::max(elapsed, time - latest)};
    }
  };

  // With `Detail::times` there are no anchors and no costs, which is a relaxation.
  enum class Detail { all, times };

  Timetable(const Graph& graph, const ResourceOptions& options, Detail detail = Detail::all)
      : graph_(graph), timing_(*graph.timing), weight_(options.weight) {
    if (detail == Detail::times) return;
    rate_ = options.weight * graph.waiting_cost;
    charges_lateness_ = timing_.has_lateness();
    // The anchor for waiting is not put off beyond a due time, so the duration may need one of its own.
    if (graph.waiting_cost > 0) waiting_ = fixed_anchors_++;
    if (graph.max_duration < kInfinity) duration_ = waiting_ >= 0 && !charges_lateness_ ? waiting_ : fixed_anchors_++;
    if (graph.releases.size() > 1) trip_ = fixed_anchors_++;
    most_rides_ = timing_.rides.most_at_once();
    ride_slots_ = timing_.rides.slots();
    has_anchors_ = fixed_anchors_ > 0 || ride_slots_ > 0;
  }

  // Whether a route is feasible if its windows and breaks are, and costs what its arcs do.
  bool needs_only_times() const { return !has_anchors_ && !charges_lateness_; }

  // The breaks taken; two numbers for each fixed anchor; the number of rides; and three numbers for each of those.
  int size() const { return 1 + 2 * fixed_anchors_ + (ride_slots_ ? 1 + kPerRide * most_rides_ : 0); }
  int key_count() const {
    return (rate_ > 0) + (timing_.breaks.count() > 0) + 2 * ((duration_ >= 0) + (trip_ >= 0) + ride_slots_);
  }
  bool first_key_has_cost() const { return rate_ > 0; }
  static int breaks_taken(const double* state) { return int(*state); }

  void start(double* state) const {
    std::fill_n(state, size(), 0.0);
    for (int at = 0; at < fixed_anchors_; ++at)
      store({at == trip_ ? graph_.leave_by : std::min(graph_.free_until, graph_.last_opening), 0}, state, at);
  }

  // Calls `use(step)` for each way to drive the step's arc, with that way's time and cost, and its state in `to`.
  template <class Use>
  void each_way(const Step& step, const double* from, double* to, Use&& use) const {
    const double service = step.tail == kReload ? graph_.reload_time : timing_.breaks.service(step.tail);
    const double travel = graph_.time[step.tail][step.head];
    const Rest none{breaks_taken(from), step.time + service, service};
    const bool departs = step.tail == kStart ? fixed_anchors_ > 0 : step.tail == kReload && trip_ >= 0;
    if (!departs) return drive(step, none, travel, from, to, use);

    // Breaks may come before the departure, which is the anchor.
    timing_.breaks.each_rest(none, step.tail == kReload && fixed_anchors_ > 1, [&](const Rest& rest) {
      if (step.tail == kStart && rest.over > graph_.leave_by) return false;
      std::array<double, 2 + 2 * kMostFixedAnchors> departed{};  // No ride is under way.
      Step onward{step.tail, step.head, rest.over, step.cost};
      for (int at = 0; at < fixed_anchors_; ++at) {
        Anchor anchor = load(from, at);
        if (step.tail == kReload) anchor = at == trip_ ? Anchor{kInfinity, 0} : anchor.after(rest.due, rest.busy);
        if (at == waiting_) onward.cost += rate_ * rest.duration * (step.tail == kReload);
        store(anchor, departed.data(), at);
      }
      drive(onward, {rest.taken, rest.over, 0}, travel - service, departed.data(), to, use);
      return true;
    });
  }

  // Calls `use(request, anchor)` for each ride that is under way.
  template <class Use>
  void each_ride(const double* state, Use&& use) const {
    const double* ride = rides_of(state);
    for (int left = ride_count(state); left > 0; --left, ride += kPerRide)
      use(int(ride[kRequest]), Anchor{ride[kLatest], ride[kElapsed]});
  }

  // False only if some ride cannot end in time.
  bool can_deliver(const double* state, int node) const {
    bool in_time = true;
    each_ride(state, [&](int request, const Anchor& pickup) {
      in_time &= pickup.elapsed + graph_.soonest[node][graph_.last[request]] <= timing_.rides.hull(request);
    });
    return in_time;
  }

  void keys(double cost, const double* state, double* out) const {
    if (rate_ > 0) {  // A label that is earlier may still have to wait out the difference.
      const Anchor departure = load(state, waiting_);
      const double now = departure.latest + departure.elapsed;
      *out++ = cost - rate_ * (trip_ >= 0 ? now : std::min(now, graph_.last_opening));
    }
    if (timing_.breaks.count() > 0) *out++ = -*state;
    for (const int at : {duration_, trip_}) {
      if (at < 0) continue;
      *out++ = load(state, at).elapsed;
      *out++ = -load(state, at).latest;
    }
    std::fill_n(out, 2 * ride_slots_, -kInfinity);
    each_ride(state, [&](int request, const Anchor& pickup) {
      double* slot = out + 2 * timing_.rides.slot(request);
      slot[0] = pickup.elapsed;
      slot[1] = -pickup.latest;
    });
  }

 private:
  static constexpr int kMostFixedAnchors = 3;
  enum { kLatest, kElapsed, kRequest, kPerRide };

  static Anchor load(const double* state, int at) { return {state[1 + 2 * at], state[2 + 2 * at]}; }
  static void store(const Anchor& anchor, double* state, int at) {
    state[1 + 2 * at] = anchor.latest;
    state[2 + 2 * at] = anchor.elapsed;
  }
  int ride_count(const double* state) const { return ride_slots_ ? int(state[1 + 2 * fixed_anchors_]) : 0; }
  template <class Number>
  Number* rides_of(Number* state) const {
    return state + 1 + 2 * fixed_anchors_ + (ride_slots_ > 0);
  }

  // `step.time` is that of the event from which `travel` counts. `ready` has none of the arc's breaks yet.
  template <class Use>
  void drive(const Step& step, const Rest& ready, double travel, const double* from, double* to, Use& use) const {
    const int head = step.head;
    const double setup = timing_.setup(step.tail, head), service = timing_.breaks.service(head);
    const Window hull{graph_.opens[head] - setup, graph_.due[head] - setup, graph_.latest[head] - setup};
    const std::span<const Window> windows = timing_.windows.empty() ? std::span(&hull, 1) : timing_.windows[head];
    const double release = trip_ >= 0 && graph_.is_first(head) ? graph_.release[graph_.request[head]] : 0;

    timing_.breaks.each_rest(ready, has_anchors_, [&](const Rest& rest) {
      const double elapsed = travel + rest.duration;
      double earliest = std::max({step.time + elapsed, rest.over + setup, graph_.opens[head]});
      if (release > 0) {  // It holds up the stops already made on the trip.
        const Anchor trip = load(from, trip_).after(rest.due, elapsed);
        if (release > trip.latest + timing_.slack) return false;
        earliest = std::max(earliest, release + trip.elapsed);
      }
      if (earliest > graph_.latest[head]) return false;

      const Window next_break = timing_.breaks.last_chance(rest.taken);
      bool is_done_before_break = false;
      for (const Window& window : windows) {
        const double time = std::max(earliest, window.opens + setup);
        if (time > window.latest + setup && !timing_.windows.empty()) continue;
        if (time > graph_.latest[head] || time + service > next_break.latest) break;
        const double due = std::max(time, std::min({window.due + setup, graph_.due[head], next_break.due - service}));
        Step way{step.tail, head, time, step.cost + rate_ * rest.duration};
        if (charges_lateness_)
          way.cost += weight_ * timing_.late_cost[head] * std::max(0.0, time - setup - timing_.due[head]);
        *to = rest.taken;
        if (!has_anchors_) {
          is_done_before_break = time + service <= timing_.breaks.next_opening(rest.taken);
          use(way);
          break;
        }
        const Moved moved = move_anchors(way, {rest.due, elapsed, due, setup}, from, to);
        if (moved != Moved::infeasible) use(way);
        if (moved != Moved::held_back) break;  // A later window would only be later.
      }
      // The next break may then just as well begin on the next arc.
      return !is_done_before_break;
    });
  }

  // One way to drive an arc, as the anchors see it.
  struct Way {
    double tail_due, elapsed, head_due, setup;
  };
  enum class Moved { infeasible, freely, held_back };  // The last: some anchor would be later but for `head_due`.

  // Writes the anchors at the step's head, and charges the waiting that no departure avoids.
  Moved move_anchors(Step& step, const Way& way, const double* from, double* to) const {
    const int request = graph_.request[step.head];
    const bool is_ride = ride_slots_ > 0 && request >= 0 && timing_.rides.limits(request);
    const double *rides = rides_of(from), *end = rides + kPerRide * ride_count(from), *ending = end;
    const auto moved = [&](const double* ride) {
      return Anchor{ride[kLatest], ride[kElapsed]}.after(way.tail_due, way.elapsed);
    };

    double due = way.head_due;
    if (is_ride && graph_.is_delivery(step.head)) {
      for (ending = rides; ending < end && int(ending[kRequest]) != request;) ending += kPerRide;
      if (ending == end) return Moved::infeasible;
      const Anchor pickup = moved(ending);
      const double least = std::max(pickup.elapsed, step.time - pickup.latest);
      const double longest = timing_.rides.longest(request) + way.setup;
      if (least > longest + timing_.slack) return Moved::infeasible;
      due = std::min(due, std::max(step.time, pickup.latest + std::max(longest, least)));
    }

    bool held_back = false;
    const auto arrived = [&](const Anchor& anchor, double by) {
      held_back |= anchor.latest + anchor.elapsed > way.head_due;
      return anchor.between(step.time, by);
    };
    for (int at = 0; at < fixed_anchors_; ++at) {
      Anchor anchor = load(from, at).after(way.tail_due, way.elapsed);
      if (at == trip_) anchor.latest = std::min(anchor.latest, graph_.releases.back());  // So that more labels tie.
      const Anchor here = arrived(anchor, at == waiting_ ? std::min(due, not_worth_missing(step, way.setup)) : due);
      if (at == waiting_) step.cost += rate_ * (here.elapsed - anchor.elapsed);
      if (at == duration_ && here.elapsed + graph_.soonest[step.head][kEnd] > graph_.max_duration)
        return Moved::infeasible;
      store(here, to, at);
    }
    if (ride_slots_ == 0) return held_back ? Moved::held_back : Moved::freely;

    double* out = rides_of(to);
    const auto write = [&](const Anchor& anchor, double of_request) {
      out[kLatest] = anchor.latest;
      out[kElapsed] = anchor.elapsed;
      out[kRequest] = of_request;
      out += kPerRide;
    };
    for (const double* ride = rides; ride < end; ride += kPerRide) {
      if (ride != ending) write(arrived(moved(ride), due), ride[kRequest]);
    }
    if (is_ride && graph_.is_pickup(step.head)) {
      if (ride_count(from) == most_rides_) return Moved::infeasible;
      // A pickup any later would still not reach beyond the delivery's window.
      const double useful = graph_.latest[graph_.last[request]] - timing_.rides.longest(request);
      write(arrived({useful, 0}, due), request);
    }
    to[1 + 2 * fixed_anchors_] = double((out - rides_of(to)) / kPerRide);
    return held_back ? Moved::held_back : Moved::freely;
  }

  // To leave later than this time allows would cost more in lateness than it can save in waiting.
  double not_worth_missing(const Step& step, double setup) const {
    if (!charges_lateness_ || timing_.late_cost[step.head] < graph_.waiting_cost) return kInfinity;
    return std::max(step.time, timing_.due[step.head] + setup);
  }

  const Graph& graph_;
  const Timing& timing_;
  double weight_;
  double rate_ = 0;  // The cost of a unit of waiting.
  bool charges_lateness_ = false, has_anchors_ = false;
  int fixed_anchors_ = 0, most_rides_ = 0, ride_slots_ = 0;
  int waiting_ = -1, duration_ = -1, trip_ = -1;  // The places of these anchors, or -1.
};

}  // namespace cgpdp
