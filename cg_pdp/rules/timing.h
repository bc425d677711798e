#pragma once
// The data of a graph's timing rules (timing.py). timetable.h has the label state that they share.

#include <algorithm>
#include <string>
#include <vector>

#include "rules/breaks.h"
#include "rules/max_ride.h"
#include "rules/windows.h"

namespace cgpdp {

// A node's time in the graph is that at which its setup is over. Its *start* is earlier by the setup that the arc owes.
struct Timing {
  // Takes the data of one rule. False if that is no timing rule.
  bool add(const Graph& graph, const RuleData& data) {
    if (data.rule == "windows" || data.rule == "setup") {
      windows = WindowLists(data.node_rows("windows"), graph.nodes);
      if (data.rule == "setup") setups = data.arc_values("setup");
    } else if (data.rule == "due") {
      due = data.node_values("due");
      late_cost = data.node_values("rate");
    } else if (data.rule == "max_ride") {
      rides = Rides(graph, data);
    } else if (data.rule == "breaks") {
      breaks = Breaks(data);
    } else {
      return false;
    }
    slack = data.number("slack");
    last_opening = std::max(last_opening, data.number("last_opening"));
    return true;
  }

  double setup(int tail, int head) const { return setups.cells.empty() ? 0 : setups[tail][head]; }
  bool has_lateness() const { return !late_cost.empty(); }

  // A label that skips the delivery keeps the other's start at the head, and so must be done there no later. If the
  // head is a pickup with a ride, it must be done no sooner either.
  bool skipping_is_harmless(const Graph& graph, int tail, int delivery, int head) const {
    const double direct = setup(tail, head), by_way = setup(delivery, head);
    if (direct == by_way) return true;
    if (direct > by_way || (graph.is_pickup(head) && rides.limits(graph.request[head]))) return false;
    return graph.time[tail][head] - direct <= graph.time[tail][delivery] + graph.time[delivery][head] - by_way;
  }

  WindowLists windows;                 // By node, for its start. If it is empty, the graph's hull is the one window.
  Matrix<double> setups;               // By arc; it may be empty.
  std::vector<double> due, late_cost;  // By node; they may be empty.
  Rides rides;
  Breaks breaks;
  double slack = 0;  // The tolerance on a difference of times.
  double last_opening = 0;
};

}  // namespace cgpdp
