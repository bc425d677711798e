#pragma once

// Time windows: the one place where the solver moves the clock along an arc.
//
// The time at a node is the earliest start of service there. A vehicle that comes early waits, so an earlier label can
// do whatever a later one can. Labels are extended in order of time, which is why time has a field of its own in
// `Step` and needs no key.

#include <algorithm>
#include <cmath>

#include "rules/contract.h"

namespace cgpdp::time_windows {

// ---- The resource ----

// The start of service at `head`, for a vehicle that began the last service at `time` and needs `travel` from then.
[[gnu::always_inline]] inline double start_after(const Graph& graph, double time, double travel, int head) {
  return std::max(time + travel, graph.opens[head]);
}

// The same along an arc of the graph.
[[gnu::always_inline]] inline double advance(const Graph& graph, double time, int tail, int head) {
  return start_after(graph, time, graph.time[tail][head], head);
}

// Whether service at `node` may start at `time`.
[[gnu::always_inline]] inline bool in_time(const Graph& graph, int node, double time) {
  return time <= graph.latest[node];
}

// Moves the step's time from its tail to its head. False if that is too late.
[[gnu::always_inline]] inline bool extend(const Graph& graph, Step& step) {
  step.time = advance(graph, step.time, step.tail, step.head);
  return in_time(graph, step.head, step.time);
}

// Backwards: the latest start at `tail` from which `travel` leads to the next node by `next_latest`.
[[gnu::always_inline]] inline double latest_before(const Graph& graph, int tail, double travel, double next_latest) {
  return std::min(graph.latest[tail], next_latest - travel);
}

// Skipping a delivery is harmless if the direct arc is no slower, but for the last digits.
inline bool skipping_is_harmless(const Graph& graph, int tail, int delivery, int head) {
  return graph.time[tail][head] <= (graph.time[tail][delivery] + graph.time[delivery][head]) * (1 + 1e-14);
}

// ---- Relaxations ----
// These see only the hull of a node's windows, `opens` to `latest`, and the fastest path between two nodes. No route
// is earlier than they say, whatever else holds it up.

// No vehicle that starts service at `node` at `time` can start it at `target` before this.
inline double earliest_at(const Graph& graph, int node, double time, int target) {
  return start_after(graph, time, graph.soonest[node][target], target);
}

// False only if a vehicle that starts service at `node` at `time` must miss the window of `target`.
[[gnu::always_inline]] inline bool can_reach(const Graph& graph, int node, double time, int target) {
  return time + graph.soonest[node][target] <= graph.latest[target];
}

// After this time at `node`, the window of `target` is out of reach.
inline double latest_to_reach(const Graph& graph, int node, int target) {
  const double travel = graph.soonest[node][target];
  return travel < kInfinity ? graph.latest[target] - travel : -kInfinity;
}

// ---- Mirror and join ----

// Without an end of the shift, backward labels have no time to start from but a far too late one.
inline bool mirrors_exactly(const Graph& graph) { return graph.latest[kEnd] < kInfinity; }

// The clock of the mirror graph, which runs back from the end of the day.
class MirrorClock {
 public:
  explicit MirrorClock(const Graph& graph) : end_(end_of_day(graph)), slack_(1e-12 * std::abs(end_)) {}

  // A time by which every route has ended.
  double end() const { return end_; }
  // More than rounding can move a time.
  double slack() const { return slack_; }

  // The latest time in one direction that can be joined to `time` in the other, at the same node.
  double opposite(double time) const { return end_ + 2 * slack_ - time; }

  // Gives the mirror graph its times. Windows widen a little, so that rounding loses no route.
  void mirror(const Graph& graph, Graph& mirrored) const {
    mirrored.time = mirror_arcs(graph.time);
    mirrored.soonest = mirror_arcs(graph.soonest);
    mirrored.opens.resize(graph.nodes);
    mirrored.latest.resize(graph.nodes);
    for (int node = 0; node < graph.nodes; ++node) {
      mirrored.opens[flip(node)] = std::clamp(end_ - graph.latest[node] - slack_, 0.0, 2 * std::abs(end_));
      mirrored.latest[flip(node)] = end_ - earliest_at(graph, kStart, 0, node) + slack_;
    }
    mirrored.due = mirrored.latest;
    mirrored.last_opening = std::ranges::max(mirrored.opens);
  }

 private:
  static double end_of_day(const Graph& graph) {
    if (graph.latest[kEnd] < kInfinity) return graph.latest[kEnd];
    double longest_arc = 0;
    for (const double time : graph.time.cells) {
      if (time < kInfinity) longest_arc = std::max(longest_arc, time);
    }
    return graph.last_opening + 2 * graph.nodes * longest_arc;
  }

  double end_, slack_;
};

}  // namespace cgpdp::time_windows
