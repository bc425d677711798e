#pragma once

// The capacity on a presolved network (network/presolve/warehouses.py), where a route has only deliveries and visits
// to warehouses. No field of a problem leads to it.

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "rules/contract.h"

namespace cgpdp {

// A delivery's load has been on board since the last visit to its warehouse, or since the start.
//
// Forwards, that is known only at the delivery. So for each set of warehouses, the state has the peak load since the
// last visit to any of them. It is infinite before the first.
//
// Backwards, the state has the load that is yet to be fetched from each warehouse, and then from the start. It is
// kNothing if no delivery waits for the warehouse, since even one that weighs nothing needs a visit.
class WarehouseLoad : public FurtherRule {
 public:
  WarehouseLoad(const Graph& graph, const RuleData& data) : warehouses_(int(data.number("warehouses"))) {
    if (warehouses_ < 1 || warehouses_ > 8) throw std::invalid_argument("the warehouses are too few or too many");
    sets_ = 1 << warehouses_;
    for (int node = 0; node < graph.nodes; ++node) {
      const auto warehouse = [&](const char* name) {
        return int(std::clamp(data.node_values(name)[node], -1.0, warehouses_ - 1.0));
      };
      visits_.push_back(warehouse("visits"));
      source_.push_back(warehouse("source"));
      from_start_ |= node >= kFirstStop && visits_[node] < 0 && source_[node] < 0;
    }
    for (int k = 0; k < data.number("dimensions"); ++k) {
      loads_.push_back(data.node_values("load " + std::to_string(k)));
      capacity_.push_back(data.number("capacity " + std::to_string(k)) * (1 + 1e-15));
    }
  }

  int size() const override { return sets_ * dimensions(); }
  int key_count() const override { return ((backwards_ ? warehouses_ : sets_ - 1) + from_start_) * dimensions(); }
  bool only_forbids() const override { return true; }

  void start(double* state) const override {
    for (int k = 0; k < dimensions(); ++k, state += sets_) {
      std::fill_n(state, sets_, backwards_ ? kNothing : kInfinity);
      state[backwards_ ? warehouses_ : 0] = 0;
    }
  }

  void keys(const double* state, double* out) const override {
    const int first = backwards_ || from_start_ ? 0 : 1, count = key_count() / dimensions();
    for (int k = 0; k < dimensions(); ++k) out = std::copy_n(state + k * sets_ + first, count, out);
  }

  bool extend(Step& step, const double* from, double* to) const override {
    std::copy_n(from, size(), to);
    for (int k = 0; k < dimensions(); ++k, to += sets_) {
      if (!(backwards_ ? extend_backwards(step.head, k, to) : extend_forwards(step.head, k, to))) return false;
    }
    return true;
  }

  bool has_mirror() const override { return true; }
  bool join_is_monotone() const override { return true; }

  std::shared_ptr<const FurtherRule> mirror(const Graph&) const override {
    auto mirrored = std::make_shared<WarehouseLoad>(*this);
    mirrored->backwards_ = !backwards_;
    return mirrored;
  }

  bool joins(const double* state, int, int, const double* mirror_state) const override {
    const double *peaks = backwards_ ? mirror_state : state, *waiting = backwards_ ? state : mirror_state;
    for (int k = 0; k < dimensions(); ++k, peaks += sets_, waiting += sets_) {
      for (int set = 0; set < sets_; ++set) {
        double load = peaks[set] + waiting[warehouses_];
        for (int warehouse = 0; warehouse < warehouses_; ++warehouse) {
          if (set >> warehouse & 1) load = waiting[warehouse] == kNothing ? -kInfinity : load + waiting[warehouse];
        }
        if (load > capacity_[k] * (1 + 1e-12)) return false;
      }
    }
    return true;
  }

 private:
  static constexpr double kNothing = -1;

  int dimensions() const { return int(capacity_.size()); }

  bool extend_forwards(int node, int k, double* peaks) const {
    if (visits_[node] >= 0) {
      for (int set = 0; set < sets_; ++set) peaks[set] = set >> visits_[node] & 1 ? 0 : peaks[set];
    } else if (node >= kFirstStop) {
      // A set comes before those that contain it, so it reads their old peaks.
      const int own = source_[node] < 0 ? 0 : 1 << source_[node];
      for (int set = 0; set < sets_; ++set) {
        if (peaks[set | own] < kInfinity) peaks[set] = std::max(peaks[set], peaks[set | own] + loads_[k][node]);
      }
      return peaks[own] <= capacity_[k];
    }
    return true;
  }

  bool extend_backwards(int node, int k, double* waiting) const {
    if (node < kFirstStop) return std::all_of(waiting, waiting + warehouses_, [](double load) { return load < 0; });
    if (visits_[node] >= 0) {
      waiting[visits_[node]] = kNothing;
      return true;
    }
    double& own = waiting[source_[node] < 0 ? warehouses_ : source_[node]];
    own = std::max(own, 0.0) + loads_[k][node];
    double on_board = 0;
    for (int at = 0; at <= warehouses_; ++at) on_board += std::max(waiting[at], 0.0);
    return on_board <= capacity_[k] * (1 + 1e-12);
  }

  int warehouses_, sets_;
  bool backwards_ = false, from_start_ = false;  // The second: some delivery has no pickup.
  std::vector<int> visits_, source_;             // By node: the warehouse that it visits, or comes from; or -1.
  std::vector<std::vector<double>> loads_;       // By dimension and node.
  std::vector<double> capacity_;
};

}  // namespace cgpdp
