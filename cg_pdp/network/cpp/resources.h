#pragma once

// What a route uses up besides time and cost. Pricing composes these at compile time into its labels, and the
// heuristics walk whole routes through the same code.
//
// A resource keeps `size()` doubles of state. `keys` turns the state into `key_count()` values of which less
// is always better, so dominance needs to know nothing else about it.

#include <algorithm>
#include <type_traits>

#include "network/cpp/graph.h"

namespace cgpdp {

struct Rules {
  double weight = 1;  // Of a route's cost.
  bool cargo = true;  // Without it, the capacity is ignored where requests have only one stop.
};

// One arc being driven. Resources may add to the cost.
struct Step {
  int tail, head;
  double time;  // The earliest start of service at the head.
  double cost;
};

// The route's least duration, with the latest departure that achieves it (Vidal and others 2013). It limits the
// duration, and charges the waiting that no choice of departure avoids.
class Schedule {
 public:
  Schedule(const Graph& graph, const Rules& rules)
      : graph_(graph), rate_(rules.weight * graph.waiting_cost), limited_(graph.max_duration < kInfinity) {}

  static bool needed(const Graph& graph) { return graph.waiting_cost > 0 || graph.max_duration < kInfinity; }
  int size() const { return 2; }
  int key_count() const { return (rate_ > 0) + 2 * limited_; }
  bool first_key_has_cost() const { return rate_ > 0; }

  void start(double* state) const {
    state[kDuration] = 0;
    state[kDeparture] = std::min(graph_.free_until, graph_.last_opening);
  }

  bool extend(Step& step, const double* from, double* to) const {
    const double busy = from[kDuration] + graph_.time[step.tail][step.head];
    to[kDeparture] = std::min(from[kDeparture], std::max(graph_.due[step.head], step.time) - busy);
    to[kDuration] = std::max(busy, step.time - from[kDeparture]);
    step.cost += rate_ * (to[kDuration] - busy);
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
  double rate_;
  bool limited_;
};

// The number of trips, and how late the present one could have left the depot. A release holds up the stops
// already made on the trip, so it acts as a window that opens that much driving later.
class Trips {
 public:
  Trips(const Graph& graph, const Rules&)
      : graph_(graph),
        counted_(1 < graph.max_trips && graph.max_trips < graph.requests),
        timed_(graph.releases.size() > 1) {}

  static bool needed(const Graph& graph) { return Trips(graph, {}).key_count() > 0; }
  int size() const { return 3; }
  int key_count() const { return counted_ + 2 * timed_; }

  void start(double* state) const {
    state[kCount] = 1;
    state[kUnderWay] = 0;
    state[kLatest] = last_release_by(graph_.leave_by);
  }

  bool extend(Step& step, const double* from, double* to) const {
    const bool reload = step.head == kReload;
    to[kCount] = from[kCount] + reload;
    if (counted_ && to[kCount] > graph_.max_trips) return false;
    if (!timed_) return true;

    const double under_way = reload ? -graph_.reload_time : from[kUnderWay] + graph_.time[step.tail][step.head];
    if (graph_.is_first(step.head)) {
      const double release = graph_.release[graph_.request[step.head]];
      step.time = std::max(step.time, release + under_way);
      if (release > from[kLatest] || step.time > graph_.latest[step.head]) return false;
    }
    to[kLatest] = reload ? graph_.releases.back() : from[kLatest];
    if (const double limit = graph_.latest[step.head] - under_way; limit < to[kLatest])
      to[kLatest] = last_release_by(limit);
    to[kUnderWay] = std::max(under_way, step.time - to[kLatest]);
    return true;
  }

  void keys(double, const double* state, double* out) const {
    if (counted_) *out++ = state[kCount];
    if (timed_) {
      out[0] = state[kUnderWay];
      out[1] = -state[kLatest];
    }
  }

 private:
  enum { kCount, kUnderWay, kLatest };

  // Only the times of releases matter, so rounding down to one lets more labels tie.
  double last_release_by(double time) const {
    return *(std::upper_bound(graph_.releases.begin() + 1, graph_.releases.end(), time) - 1);
  }

  const Graph& graph_;
  bool counted_, timed_;
};

// The load of paired requests. It follows from the open requests, so dominance need not compare it.
class PairedLoad {
 public:
  PairedLoad(const Graph& graph, const Rules&) : graph_(graph) {}

  int size() const { return graph_.dimensions; }
  int key_count() const { return 0; }

  void start(double* state) const { std::fill_n(state, size(), 0.0); }

  bool extend(Step& step, const double* from, double* to) const {
    if (step.head < kFirstStop) return start(to), true;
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

// The load where some requests have only one stop. A delivery from the depot was on board all along, so it
// raises the trip's peak; a pickup for the depot is kept to the trip's end.
class Cargo {
 public:
  Cargo(const Graph& graph, const Rules& rules)
      : graph_(graph),
        brings_(any(graph.from_depot)),
        keeps_(any(graph.to_depot)),
        ordered_(graph.backhauls_last && brings_ && keeps_) {
    for (int k = 0; k < graph.dimensions; ++k) {
      double total = 0;
      for (int request = 0; request < graph.requests; ++request) total += graph.load[request][k];
      if (rules.cargo && total > graph.capacity[k]) binding_.push_back(k);
    }
  }

  static bool needed(const Graph& graph) { return any(graph.from_depot) || any(graph.to_depot); }
  int size() const { return kEach * int(binding_.size()) + ordered_; }
  int key_count() const { return (brings_ + keeps_) * int(binding_.size()) + ordered_; }

  void start(double* state) const { std::fill_n(state, size(), 0.0); }

  bool extend(Step& step, const double* from, double* to) const {
    if (step.head < kFirstStop) return start(to), true;
    const int request = graph_.request[step.head];
    const bool brought = graph_.from_depot[request], kept = graph_.to_depot[request];
    bool returning = false;
    if (ordered_) {
      if (brought && *from > 0) return false;
      *to++ = returning = *from++ > 0 || kept;
    }
    for (const int k : binding_) {
      const double load = graph_.load[request][k];
      to[kPaired] = from[kPaired] + (brought || kept ? 0 : graph_.is_first(step.head) ? load : -load);
      to[kKept] = from[kKept] + (kept ? load : 0);
      to[kPeak] = brought ? from[kPeak] + load : std::max(from[kPeak], to[kPaired] + to[kKept]);
      if (to[kPeak] > graph_.capacity[k]) return false;
      if (returning) to[kPeak] = graph_.capacity[k];  // It cannot matter any more, so labels should tie on it.
      from += kEach, to += kEach;
    }
    return true;
  }

  void keys(double, const double* state, double* out) const {
    if (ordered_) *out++ = *state++;
    for (std::size_t k = 0; k < binding_.size(); ++k, state += kEach) {
      if (brings_) *out++ = state[kPeak];
      if (keeps_) *out++ = state[kKept];
    }
  }

  // Whether a state here and one in the mirror graph make one trip. What one half keeps, the other carries too.
  bool joins(const double* one, const double* other) const {
    if (ordered_ && *one++ + *other++ > 1) return false;
    for (const int k : binding_) {
      if (std::max(one[kPeak] + other[kKept], other[kPeak] + one[kKept]) > graph_.capacity[k] * (1 + 1e-12))
        return false;
      one += kEach, other += kEach;
    }
    return true;
  }

 private:
  enum { kPaired, kKept, kPeak, kEach };

  static bool any(const std::vector<std::uint8_t>& flags) { return std::ranges::count(flags, 1) > 0; }

  const Graph& graph_;
  bool brings_, keeps_, ordered_;
  std::vector<int> binding_;  // The dimensions in which the capacity can be reached.
};

// Several resources as one, their states and keys side by side.
template <class... Parts>
class Resources : Parts... {
 public:
  static constexpr int kParts = sizeof...(Parts);

  Resources(const Graph& graph, const Rules& rules) : Parts(graph, rules)..., graph_(graph) {}

  int size() const { return (Parts::size() + ...); }
  int key_count() const { return (Parts::key_count() + ...); }

  // Which key is made from the cost, or -1.
  int cost_key() const {
    if constexpr (std::is_base_of_v<Schedule, Resources>) {
      if (Schedule::first_key_has_cost()) return key_count() - Schedule::key_count();
    }
    return -1;
  }

  void start(double* state) const { ((Parts::start(state), state += Parts::size()), ...); }

  // Takes `step` with the time and cost at its tail, and leaves it with those at its head.
  [[gnu::always_inline]] bool extend(Step& step, const double* from, double* to) const {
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
  // Trips come before the schedule, because a release moves the time that the schedule reads.
  const auto timed = [&]<class... Parts>() {
    if (Schedule::needed(graph)) return use.template operator()<Resources<Parts..., Schedule>>();
    return use.template operator()<Resources<Parts...>>();
  };
  const auto loaded = [&]<class Load>() {
    return Trips::needed(graph) ? timed.template operator()<Load, Trips>() : timed.template operator()<Load>();
  };
  return Cargo::needed(graph) ? loaded.template operator()<Cargo>() : loaded.template operator()<PairedLoad>();
}

}  // namespace cgpdp
