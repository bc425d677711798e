#pragma once

// Durations, waiting and releases of a route from its two halves, in constant time. A release holds up the stops
// already made on the trip, so it acts as a window that opens that much driving later.

#include <algorithm>

#include "network/cpp/graph.h"

namespace cgpdp {

// From the start of service at a position to the route's end.
struct Ahead {
  double busy = 0;         // Driving and service.
  double finish = 0;       // No sooner than this, however early the vehicle is here.
  double due = kInfinity;  // From a later start, a window ahead closes too soon.
  double release = 0;      // Of the stops still to come on this trip.

  // The same for the position before `node`.
  Ahead before(const Graph& g, int node, double travel) const {
    const double opens = std::max(g.opens[node], node == kReload ? release - g.reload_time : 0);
    return {busy + travel, std::max(finish, opens + busy), std::min(due, g.due[node]) - travel,
            node < kFirstStop ? 0 : std::max(release, g.release[g.request[node]])};
  }
};

// From the route's start to the start of service at a position.
struct Clock {
  double time = 0, busy = 0;
  double departure = 0;             // The latest that keeps the windows so far.
  double under_way = 0, leave = 0;  // Of this trip: its driving and service, and its latest departure.

  static Clock start(const Graph& g) { return {.departure = g.free_until, .leave = g.leave_by}; }

  bool advance(const Graph& g, int node, double travel) {
    busy += travel;
    under_way = node == kReload ? -g.reload_time : under_way + travel;
    if (node == kReload) leave = kInfinity;
    const double release = node < kFirstStop ? 0 : g.release[g.request[node]];
    time = std::max({time + travel, g.opens[node], release + under_way});
    leave = std::min(leave, g.latest[node] - under_way);
    departure = std::min(departure, std::max(g.due[node], time) - busy);
    return release <= leave && time <= g.latest[node];
  }

  // What waiting costs on the whole route, or infinity if that is infeasible. Service here must start by `latest`.
  double join(const Graph& g, const Ahead& ahead, double latest) const {
    const double begins = std::max(time, ahead.release + under_way), total = busy + ahead.busy;
    const double finish = std::max(begins + ahead.busy, ahead.finish);
    const double duration = std::max(total, finish - std::min(departure, ahead.due - busy));
    if (ahead.release > leave || begins > latest || duration > g.max_duration) return kInfinity;
    return g.waiting_cost * (duration - total);
  }
};

}  // namespace cgpdp
