#pragma once

// What a route uses up besides time and cost. Pricing composes these at compile time into its labels, and the
// heuristics walk whole routes through the same code.
//
// A resource keeps `size()` doubles of state. `keys` turns the state into `key_count()` values of which less
// is always better, so dominance needs to know nothing else about it.

#include <algorithm>

#include "network/cpp/graph.h"

namespace cgpdp {

// One arc being driven. Resources may add to the cost.
struct Step {
  int tail, head;
  double time;  // The earliest start of service at the head.
  double cost;
};

// The waiting that no choice of departure avoids, and its cost. The state is the latest start of service that
// the vehicle can reach by leaving later instead of by waiting more.
class Waiting {
 public:
  Waiting(const Graph& graph, double weight) : graph_(graph), rate_(weight * graph.waiting_cost) {}

  static bool needed(const Graph& graph) { return graph.waiting_cost > 0; }
  int size() const { return 1; }
  int key_count() const { return 1; }

  void start(double* state) const { state[0] = std::min(graph_.leave_by, graph_.last_opening); }

  bool extend(Step& step, const double* from, double* to) const {
    const double arrival = from[0] + graph_.time[step.tail][step.head];
    step.cost += rate_ * std::max(0.0, graph_.opens[step.head] - arrival);
    to[0] = std::min(graph_.last_opening, std::max(step.time, std::min(arrival, graph_.due[step.head])));
    return true;
  }

  // A label that is earlier may still have to wait out the difference.
  void keys(double cost, const double* state, double* out) const { out[0] = cost - rate_ * state[0]; }

 private:
  const Graph& graph_;
  double rate_;
};

// The load of paired requests. It follows from the open requests, so dominance need not compare it.
class PairedLoad {
 public:
  PairedLoad(const Graph& graph, double) : graph_(graph) {}

  int size() const { return graph_.dimensions; }
  int key_count() const { return 0; }

  void start(double* state) const { std::fill_n(state, size(), 0.0); }

  bool extend(Step& step, const double* from, double* to) const {
    if (step.head < kFirstStop) return true;
    const double* load = graph_.load[graph_.request[step.head]];
    const double sign = graph_.is_first(step.head) ? 1 : -1;
    for (int k = 0; k < size(); ++k) {
      to[k] = from[k] + sign * load[k];
      if (to[k] > graph_.capacity[k]) return false;
    }
    return true;
  }

  void keys(double, const double*, double*) const {}

 private:
  const Graph& graph_;
};

// Several resources as one, their states and keys side by side.
template <class... Parts>
class Resources : Parts... {
 public:
  Resources(const Graph& graph, double weight) : Parts(graph, weight)..., graph_(graph) {}

  int size() const { return (Parts::size() + ...); }
  int key_count() const { return (Parts::key_count() + ...); }

  void start(double* state) const { ((Parts::start(state), state += Parts::size()), ...); }

  // Takes `step` with the time and cost at its tail, and leaves it with those at its head.
  bool extend(Step& step, const double* from, double* to) const {
    step.time = std::max(step.time + graph_.time[step.tail][step.head], graph_.opens[step.head]);
    if (step.time > graph_.latest[step.head]) return false;
    return ((Parts::extend(step, from, to) && (from += Parts::size(), to += Parts::size(), true)) && ...);
  }

  void keys(double cost, const double* state, double* out) const {
    ((Parts::keys(cost, state, out), state += Parts::size(), out += Parts::key_count()), ...);
  }

 private:
  const Graph& graph_;
};

// Calls `use.template operator()<R>()` with the least set of resources R that the graph needs.
template <class Use>
auto with_resources(const Graph& graph, Use&& use) {
  if (Waiting::needed(graph)) return use.template operator()<Resources<PairedLoad, Waiting>>();
  return use.template operator()<Resources<PairedLoad>>();
}

}  // namespace cgpdp
