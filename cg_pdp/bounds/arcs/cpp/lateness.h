#pragma once

// The least that lateness will cost, if one vehicle has to make all the stops that are left.
//
// Each stop takes at least its quickest arc, and a delivery also that of its pickup. So the k-th stop that can be late
// comes no sooner than the k quickest together take. At best it is the one with the k-th due time, at the lowest rate.

#include <algorithm>
#include <vector>

#include "bounds/arcs/cpp/rows.h"
#include "network/cpp/bits.h"
#include "rules/timing.h"

namespace cgpdp {

class LatenessBound {
 public:
  LatenessBound(const Vertices& vertices, const Graph& graph)
      : vertices_(vertices), entry_(vertices.size, kInfinity), can_be_late_(vertices.size) {
    if (!graph.timing || !graph.timing->has_lateness()) return;
    const Timing& timing = *graph.timing;
    for (int stop = vertices.depots; stop < vertices.size; ++stop) {
      const int node = vertices.node(stop);
      for (int tail = kFirstStop; tail < graph.nodes; ++tail) {
        if (graph.arcs[tail][node]) entry_[stop] = std::min(entry_[stop], graph.time[tail][node]);
      }
      if (!vertices.required[stop] || timing.late_cost[node] == 0 || timing.due[node] == kInfinity) continue;
      const double setup = timing.most_setup.empty() ? 0 : timing.most_setup[node];
      by_due_.emplace_back(timing.due[node] + setup + timing.slack, stop);
      can_be_late_[stop] = true;
      rate_ = std::min(rate_, timing.late_cost[node]);
    }
    std::ranges::sort(by_due_);
  }

  // For a vehicle that is at a stop at this time.
  double operator()(double time, const Word* left) {
    work_.clear();
    for (const auto& [due, stop] : by_due_) {
      if (!has(left, stop)) continue;
      // A pickup that can be late is counted in its own turn.
      const int pickup = vertices_.partner[stop];
      const bool adds_pickup = vertices_.is_delivery(stop) && has(left, pickup) && !can_be_late_[pickup];
      work_.push_back(entry_[stop] + (adds_pickup ? entry_[pickup] : 0));
    }
    std::ranges::sort(work_);
    double late = 0;
    std::size_t next = 0;
    for (const auto& [due, stop] : by_due_) {
      if (has(left, stop)) late += std::max(0.0, (time += work_[next++]) - due);
    }
    return late > 0 ? rate_ * late * (1 - kRounding) : 0;
  }

 private:
  static constexpr double kRounding = 1e-12;

  const Vertices& vertices_;
  std::vector<std::pair<double, int>> by_due_;  // The required stops that can be late, with their due times.
  std::vector<double> entry_, work_;
  Members can_be_late_;
  double rate_ = kInfinity;
};

}  // namespace cgpdp
