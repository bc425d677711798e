#pragma once

// Duration segments (Vidal and others 2013), for the heuristics. A route's beginning and its remainder are each summed
// up in a few numbers, from which the whole route's duration and waiting follow in constant time. They also cover
// releases, as trips.h does: a release holds up the stops already made on the trip.

#include <algorithm>

#include "rules/duration.h"
#include "rules/time_windows.h"

namespace cgpdp {

inline bool needs_duration_segments(const Graph& graph) { return Duration::needed(graph) || graph.releases.size() > 1; }

// The remainder of a route, from the start of service at some position to the end.
struct DurationSuffix {
  double busy = 0;         // Driving and service.
  double finish = 0;       // The route ends no sooner, however early the vehicle is at this position.
  double due = kInfinity;  // If service here starts later, some window ahead is missed.
  double release = 0;      // The latest of the stops still to come on this trip.

  // This is the suffix at `node`. Gives that of the position before it, which is `travel` away.
  DurationSuffix extended_back(const Graph& g, int node, double travel) const {
    const double opens = std::max(g.opens[node], node == kReload ? release - g.reload_time : 0);
    return {.busy = busy + travel,
            .finish = std::max(finish, opens + busy),
            .due = std::min(due, g.due[node]) - travel,
            .release = node < kFirstStop ? 0 : std::max(release, g.release[g.request[node]])};
  }
};

// The beginning of a route, from its departure to the start of service at some position.
struct DurationPrefix {
  double time = 0;            // The earliest start of service.
  double busy = 0;            // Driving and service.
  double departure = 0;       // The latest departure that keeps the windows so far.
  double trip_busy = 0;       // Driving and service on the present trip.
  double trip_departure = 0;  // The latest time at which the present trip can leave.

  static DurationPrefix start(const Graph& g) { return {.departure = g.free_until, .trip_departure = g.leave_by}; }

  // Goes on to `node`, which is `travel` away. False if its window or its release cannot be kept.
  bool extend(const Graph& g, int node, double travel) {
    busy += travel;
    // The arcs from a reload include its time, which passes before the trip leaves.
    trip_busy = node == kReload ? -g.reload_time : trip_busy + travel;
    if (node == kReload) trip_departure = kInfinity;
    const double release = node < kFirstStop ? 0 : g.release[g.request[node]];
    time = std::max(time_windows::start_after(g, time, travel, node), release + trip_busy);
    trip_departure = std::min(trip_departure, g.latest[node] - trip_busy);
    departure = std::min(departure, std::max(g.due[node], time) - busy);
    return release <= trip_departure && time_windows::in_time(g, node, time);
  }

  // What waiting costs on the route that goes on with the suffix of this same position, or infinity if that route is
  // infeasible. The windows ahead need service here to start by `latest`.
  double waiting_cost(const Graph& g, const DurationSuffix& suffix, double latest) const {
    const double start = std::max(time, suffix.release + trip_busy);
    const double finish = std::max(start + suffix.busy, suffix.finish);
    const double all_busy = busy + suffix.busy;
    const double duration = std::max(all_busy, finish - std::min(departure, suffix.due - busy));
    if (suffix.release > trip_departure || start > latest || duration > g.max_duration) return kInfinity;
    return g.waiting_cost * (duration - all_busy);
  }
};

// Both segments of one position.
struct DurationSegments {
  DurationPrefix prefix;
  DurationSuffix suffix;
};

}  // namespace cgpdp
