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
      if (data.rule == "setup") {
        setups = data.arc_values("setup");
        most_setup = data.node_values("most");
      }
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
  // Whether an arc can be driven in several ways.
  bool has_choices() const { return !windows.empty() || breaks.count() > 0; }

  // If the node's time can be as late as `time`, its start can be as late as this, whichever arc leads there.
  double latest_start(int node, double time) const {
    return start_by(node, time - (most_setup.empty() ? 0 : most_setup[node]));
  }

  // The arc read from its head, whose time is from `opens` to `latest` with so many breaks `taken`. Calls
  // `use(time, before)` with the latest time at the tail, for ever fewer breaks before that, while it returns true.
  template <class Use>
  void each_way_back(int tail, int head, double travel, double opens, double latest, int taken, Use&& use) const {
    const double owed = setup(tail, head), start = start_by(head, latest - owed);
    if (start + owed < opens) return;
    double leaves = start + owed - travel, free_by = start;
    for (int number = taken; free_by > -kInfinity; --number) {
      if (!use(std::min(leaves, free_by - breaks.service(tail)), number) || number == 0) return;
      leaves -= breaks.duration(number - 1);
      free_by = breaks.windows().latest_by(number - 1, free_by - breaks.duration(number - 1));
    }
  }

  // A label that skips the delivery keeps the other's start at the head, and so must be done there no later. If the
  // head is a pickup with a ride, it must be done no sooner either.
  bool skipping_is_harmless(const Graph& graph, int tail, int delivery, int head) const {
    const double direct = runs_backwards ? setup(flip(head), flip(tail)) : setup(tail, head);
    const double by_way = runs_backwards ? setup(delivery, flip(tail)) : setup(delivery, head);
    if (direct == by_way) return true;
    if (direct > by_way || (graph.is_pickup(head) && rides.limits(graph.request[head]))) return false;
    return graph.time[tail][head] - direct <= graph.time[tail][delivery] + graph.time[delivery][head] - by_way;
  }

  WindowLists windows;                 // By node, for its start. If it is empty, the graph's hull is the one window.
  Matrix<double> setups;               // By arc; it may be empty.
  std::vector<double> most_setup;      // By node; likewise.
  std::vector<double> due, late_cost;  // By node; they may be empty.
  Rides rides;
  Breaks breaks;
  double slack = 0;  // The tolerance on a difference of times.
  double last_opening = 0;

  // For a mirror (timetable_mirror.h). If it runs backwards, the data above is that of the graph itself.
  bool runs_backwards = false;
  double end_of_day = 0;

 private:
  double start_by(int node, double time) const { return windows.empty() ? time : windows.latest_by(node, time); }
};

}  // namespace cgpdp
