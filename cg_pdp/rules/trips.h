#pragma once

// The limit on a vehicle's trips, and the times at which goods are released at the depot.

#include <algorithm>

#include "rules/contract.h"
#include "rules/time_windows.h"

namespace cgpdp {

// The state is the number of trips, the time under way on the present one, and how late that could have left the
// depot. A release holds up the stops already made on the trip, so it acts as a window that opens that much driving
// later. Skipping a delivery is harmless wherever it is for the time windows. Under timing rules, timetable.h
// has the releases.
class Trips {
 public:
  Trips(const Graph& graph, const ResourceOptions&)
      : graph_(graph),
        counted_(1 < graph.max_trips && graph.max_trips < graph.requests),
        has_releases_(graph.releases.size() > 1 && !graph.timing) {}

  static bool needed(const Graph& graph) { return Trips(graph, {}).key_count() > 0; }

  // The mirror drops the releases. With those or with pairs it also drops the limit, and halves are not joined.
  static bool mirrors_exactly(const Graph& graph) {
    return graph.releases.size() == 1 && (graph.max_trips <= 1 || graph.first == graph.last);
  }
  static void mirror(const Graph& graph, Graph& mirrored) {
    mirrored.max_trips = graph.max_trips > 1 && !mirrors_exactly(graph) ? graph.requests : graph.max_trips;
    mirrored.release.assign(graph.requests, 0);
  }

  int size() const { return 3; }
  int key_count() const { return (counted_ ? 1 : 0) + (has_releases_ ? 2 : 0); }

  void start(double* state) const {
    state[kCount] = 1;
    state[kUnderWay] = 0;
    state[kLatestDeparture] = last_release_by(graph_.leave_by);
  }

  bool extend(Step& step, const double* from, double* to) const {
    const bool reload = step.head == kReload;
    to[kCount] = from[kCount] + (reload ? 1 : 0);
    if (counted_ && to[kCount] > graph_.max_trips) return false;
    if (!has_releases_) return true;

    // The arcs from a reload include its time, which passes before the trip leaves.
    const double under_way = reload ? -graph_.reload_time : from[kUnderWay] + graph_.time[step.tail][step.head];
    if (graph_.is_first(step.head)) {
      const double release = graph_.release[graph_.request[step.head]];
      step.time = std::max(step.time, release + under_way);
      if (release > from[kLatestDeparture] || !time_windows::in_time(graph_, step.head, step.time)) return false;
    }
    to[kLatestDeparture] = reload ? graph_.releases.back() : from[kLatestDeparture];
    const double limit = graph_.latest[step.head] - under_way;
    if (limit < to[kLatestDeparture]) to[kLatestDeparture] = last_release_by(limit);
    to[kUnderWay] = std::max(under_way, step.time - to[kLatestDeparture]);
    return true;
  }

  void keys(double, const double* state, double* out) const {
    if (counted_) *out++ = state[kCount];
    if (has_releases_) {
      out[0] = state[kUnderWay];
      out[1] = -state[kLatestDeparture];
    }
  }

  // Whether a state here and one in the mirror graph keep the limit together. Both have counted the trip they meet on.
  bool joins(const double* one, const double* other) const {
    return one[kCount] + other[kCount] - 1 <= graph_.max_trips;
  }

 private:
  enum { kCount, kUnderWay, kLatestDeparture };

  // Only the times of releases matter, so rounding down to one lets more labels tie.
  double last_release_by(double time) const {
    return *(std::upper_bound(graph_.releases.begin() + 1, graph_.releases.end(), time) - 1);
  }

  const Graph& graph_;
  bool counted_, has_releases_;
};

}  // namespace cgpdp
