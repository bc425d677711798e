#pragma once

// The vehicle's capacity, and backhauls last. A graph needs one of the two resources here. For both, skipping a
// delivery is harmless: a label that never took the load on has more room.

#include <algorithm>
#include <vector>

#include "rules/contract.h"

namespace cgpdp {

// Read from the end, goods from the depot are goods for the depot. The mirror is exact.
inline void mirror_load(const Graph& graph, Graph& mirrored) {
  mirrored.dimensions = graph.dimensions;
  mirrored.load = graph.load;
  mirrored.capacity = graph.capacity;
  mirrored.from_depot = graph.to_depot;
  mirrored.to_depot = graph.from_depot;
  mirrored.outbound = graph.inbound;
  mirrored.inbound = graph.outbound;
  mirrored.has_returns = graph.has_returns;
  mirrored.backhauls_last = graph.backhauls_last;
}

// The load where every request is a pair. It follows from the open requests, so neither dominance nor the join need
// compare it.
class PairedLoad {
 public:
  PairedLoad(const Graph& graph, const ResourceOptions&) : graph_(graph) {}

  int size() const { return graph_.dimensions; }
  int key_count() const { return 0; }

  void start(double* state) const { std::fill_n(state, size(), 0.0); }

  bool extend(Step& step, const double* from, double* to) const {
    if (step.head < kFirstStop) {
      start(to);
      return true;
    }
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

// The load where some requests have only one stop. A delivery from the depot was on board all along, so it raises the
// trip's peak; a pickup for the depot is kept to the trip's end, and so is a return load.
//
// With backhauls last, the state begins with a flag: whether the trip has made a pickup for the depot. Three numbers
// follow for each dimension in which the capacity can be reached.
class Cargo {
 public:
  Cargo(const Graph& graph, const ResourceOptions& options)
      : graph_(graph),
        brings_(any(graph.from_depot) || graph.has_returns),
        keeps_(any(graph.to_depot) || graph.has_returns),
        ordered_(graph.backhauls_last && any(graph.from_depot) && any(graph.to_depot)) {
    for (int k = 0; k < graph.dimensions; ++k) {
      double total = 0;
      for (int request = 0; request < graph.requests; ++request)
        total += std::max({graph.load[request][k], graph.outbound[request][k], graph.inbound[request][k]});
      if (!options.relax_cargo && total > graph.capacity[k]) binding_.push_back(k);
    }
  }

  static bool needed(const Graph& graph) { return any(graph.from_depot) || any(graph.to_depot); }
  int size() const { return kPerDimension * int(binding_.size()) + ordered_; }
  int key_count() const { return (brings_ + keeps_) * int(binding_.size()) + ordered_; }

  void start(double* state) const { std::fill_n(state, size(), 0.0); }

  bool extend(Step& step, const double* from, double* to) const {
    if (step.head < kFirstStop) {
      start(to);
      return true;
    }
    const int request = graph_.request[step.head];
    const bool brought = graph_.from_depot[request], kept = graph_.to_depot[request];
    bool returning = false;
    if (ordered_) {
      if (brought && *from > 0) return false;
      *to = *from > 0 || kept;
      returning = *to > 0 && !graph_.has_returns;
      ++from;
      ++to;
    }
    for (const int k : binding_) {
      const double load = graph_.load[request][k];
      const double change = graph_.is_first(step.head) ? load : -load;
      to[kPaired] = from[kPaired] + (brought || kept ? 0 : change);
      to[kKept] = from[kKept] + graph_.inbound[request][k];
      to[kPeak] = std::max(from[kPeak] + graph_.outbound[request][k], to[kPaired] + to[kKept]);
      if (to[kPeak] > graph_.capacity[k]) return false;
      if (returning) to[kPeak] = graph_.capacity[k];  // It cannot matter any more, so labels should tie on it.
      from += kPerDimension;
      to += kPerDimension;
    }
    return true;
  }

  void keys(double, const double* state, double* out) const {
    if (ordered_) *out++ = *state++;
    for (std::size_t k = 0; k < binding_.size(); ++k, state += kPerDimension) {
      if (brings_) *out++ = state[kPeak];
      if (keeps_) *out++ = state[kKept];
    }
  }

  // Whether a state here and one in the mirror graph make one trip. What one half keeps, the other carries too.
  bool joins(const double* one, const double* other) const {
    if (ordered_) {
      if (*one > 0 && *other > 0) return false;
      ++one;
      ++other;
    }
    for (const int k : binding_) {
      const double peak = std::max(one[kPeak] + other[kKept], other[kPeak] + one[kKept]);
      if (peak > graph_.capacity[k] * (1 + 1e-12)) return false;
      one += kPerDimension;
      other += kPerDimension;
    }
    return true;
  }

 private:
  // The load of the open pairs, the load kept for the depot, and the most on board so far on this trip.
  enum { kPaired, kKept, kPeak, kPerDimension };

  static bool any(const std::vector<std::uint8_t>& flags) { return std::ranges::count(flags, 1) > 0; }

  const Graph& graph_;
  bool brings_, keeps_, ordered_;
  std::vector<int> binding_;  // The dimensions in which the capacity can be reached.
};

}  // namespace cgpdp
