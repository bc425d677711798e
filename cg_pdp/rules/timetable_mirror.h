#pragma once
// The timing rules for backward labelling, and their join with timetable.h.
//
// A mirror keeps either the windows, setups and breaks, or else the rides. Rides read the same in both directions, so
// `Timetable` serves for them. The others do not, since a setup depends on the stop before. A backward label then has
// the latest time at its node, which leaves out the node's own windows, and the number of breaks that come after it.

#include <algorithm>
#include <memory>

#include "rules/time_windows.h"
#include "rules/timetable.h"

namespace cgpdp {

inline bool timing_mirrors_exactly(const Graph& graph) {
  if (!graph.timing) return true;
  return !graph.timing->has_lateness() && !(graph.timing->has_choices() && graph.timing->rides.slots() > 0);
}

// Null if the mirror keeps none of the rules.
inline std::shared_ptr<const Timing> mirror_timing(const Graph& graph, const time_windows::MirrorClock& clock) {
  if (!graph.timing) return nullptr;
  const Timing& given = *graph.timing;
  auto mirrored = std::make_shared<Timing>();
  mirrored->slack = clock.slack();
  mirrored->end_of_day = clock.end();
  if (!given.has_choices()) {
    mirrored->rides = given.rides.widened(given.slack + 4 * clock.slack());
    return given.rides.slots() > 0 ? mirrored : nullptr;
  }
  mirrored->runs_backwards = true;
  mirrored->windows = given.windows;
  mirrored->breaks = given.breaks;
  mirrored->setups = given.setups;
  mirrored->most_setup = given.most_setup;
  return mirrored;
}

// As `Timetable::each_way`, on a mirror whose timing `runs_backwards`.
template <class Use>
void each_way_backwards(const Graph& mirrored, const Step& step, const double* from, double* to, Use&& use) {
  const Timing& timing = *mirrored.timing;
  const Breaks& breaks = timing.breaks;
  const int tail = flip(step.head), head = flip(step.tail);  // As they are driven.
  const double end = timing.end_of_day, soonest = time_windows::advance(mirrored, step.time, step.tail, step.head);
  const auto drive = [&](double latest, int taken) {
    const double travel = mirrored.time[step.tail][step.head], opens = end - mirrored.latest[step.tail];
    timing.each_way_back(tail, head, travel, opens, latest, taken, [&](double leaves, int before) {
      const double time = std::max(soonest, end - leaves - timing.slack);
      if (!time_windows::in_time(mirrored, step.head, time)) return false;
      if (before > 0 && (tail == kStart || end - time < breaks.done_by(before) - timing.slack)) return true;
      *to = breaks.count() - before;
      use(Step{step.tail, step.head, time, step.cost});
      // A break that is over by then in any case is left to an earlier arc, or to the join.
      return before > 0 && timing.latest_start(tail, end - time) < breaks.over_by(before - 1);
    });
  };
  const int taken = breaks.count() - Timetable::breaks_taken(from);
  drive(end - step.time, taken);
  for (int fewer = taken - 1; head == kEnd && fewer >= 0; --fewer)  // The others come after the finish.
    drive(std::min(end - step.time, breaks.last_chance(fewer).latest + timing.slack), fewer);
}

// Whether a forward and a backward label at one node keep the mirror's timing rules together. The caller has seen to it
// that the first is no later than the second allows.
class TimetableJoin {
 public:
  TimetableJoin(const Graph& graph, const Graph& mirrored)
      : timing_(*mirrored.timing), forward_(graph, {}), backward_(mirrored, {}) {}

  // Each time is by its own direction's clock.
  bool joins(int node, double time, const double* state, double mirror_time, const double* mirror_state) const {
    const double latest = timing_.end_of_day - mirror_time + 2 * timing_.slack;
    if (!timing_.runs_backwards) return rides_join(time, latest, state, mirror_state);

    // Each half may have left a break to the other. It then fits in after this stop.
    const Breaks& breaks = timing_.breaks;
    const int needed = breaks.count() - Timetable::breaks_taken(mirror_state);
    const double service = breaks.service(node);
    double free = time + service;
    for (int number = Timetable::breaks_taken(state); number < needed; ++number)
      free = breaks.windows().earliest_from(number, free - timing_.slack) + breaks.duration(number);
    return free <= latest + service;
  }

 private:
  // To be at the node later shortens the rides that must end late, and to be there sooner those that must begin early.
  bool rides_join(double earliest, double latest, const double* state, const double* mirror_state) const {
    bool fits = true;
    forward_.each_ride(state, [&](int request, const Timetable::Anchor& pickup) {
      backward_.each_ride(mirror_state, [&](int other, const Timetable::Anchor& delivery) {
        if (other != request) return;
        const double longest = timing_.rides.longest(request) + 4 * timing_.slack;
        const double delivered = timing_.end_of_day - delivery.latest;
        fits &= pickup.elapsed + delivery.elapsed <= longest && delivered - pickup.latest <= longest;
        earliest = std::max(earliest, delivered + pickup.elapsed - longest);
        latest = std::min(latest, pickup.latest + longest - delivery.elapsed);
      });
    });
    return fits && earliest <= latest;
  }

  const Timing& timing_;
  const Timetable forward_, backward_;
};

}  // namespace cgpdp
