#pragma once

// The limit on a route's duration, and the cost of its waiting.

#include <algorithm>

#include "rules/contract.h"

namespace cgpdp {

// A vehicle may leave later in order to wait less. So the state is the route's least duration so far, with the latest
// departure that achieves it (Vidal and others 2013). Only the waiting that no departure avoids is charged.
//
// It gives no mirror: backward labels drop it, and are then only a relaxation.
class Duration {
 public:
  Duration(const Graph& graph, const ResourceOptions& options)
      : graph_(graph), rate_(options.weight * graph.waiting_cost), limited_(graph.max_duration < kInfinity) {}

  static bool needed(const Graph& graph) { return graph.waiting_cost > 0 || graph.max_duration < kInfinity; }

  // Skipping a delivery never makes the route longer, but all the time that it saves may turn into waiting.
  static double cost_of_skipping(const Graph& graph, double weight, int tail, int delivery, int head) {
    const double saved = graph.time[tail][delivery] + graph.time[delivery][head] - graph.time[tail][head];
    return weight * graph.waiting_cost * saved;
  }

  int size() const { return 2; }
  int key_count() const { return (rate_ > 0 ? 1 : 0) + (limited_ ? 2 : 0); }
  bool first_key_has_cost() const { return rate_ > 0; }

  void start(double* state) const {
    state[kDuration] = 0;
    state[kDeparture] = std::min(graph_.free_until, graph_.last_opening);
  }

  bool extend(Step& step, const double* from, double* to) const {
    const double without_waiting = from[kDuration] + graph_.time[step.tail][step.head];
    to[kDeparture] = std::min(from[kDeparture], std::max(graph_.due[step.head], step.time) - without_waiting);
    to[kDuration] = std::max(without_waiting, step.time - from[kDeparture]);
    step.cost += rate_ * (to[kDuration] - without_waiting);
    return to[kDuration] + graph_.soonest[step.head][kEnd] <= graph_.max_duration;
  }

  void keys(double cost, const double* state, double* out) const {
    if (rate_ > 0) {  // A label that is earlier may still have to wait out the difference.
      const double now = state[kDeparture] + state[kDuration];
      *out++ = cost - rate_ * (graph_.releases.size() > 1 ? now : std::min(now, graph_.last_opening));
    }
    if (limited_) {
      out[0] = state[kDuration];
      out[1] = -state[kDeparture];
    }
  }

 private:
  enum { kDuration, kDeparture };

  const Graph& graph_;
  double rate_;  // The cost of a unit of waiting.
  bool limited_;
};

}  // namespace cgpdp
