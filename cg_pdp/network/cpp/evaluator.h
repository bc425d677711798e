#pragma once

// The route evaluator walks one whole route through the same resources as a label, so the two cannot disagree.

#include <functional>
#include <span>
#include <vector>

#include "network/cpp/resources.h"

namespace cgpdp {

// Gives the cost of a route from the nodes between its start and end, or infinity if it breaks any rule that has label
// state. The caller sees to pairing and precedence (`in_order`). It has scratch space, so each thread needs its own.
using Evaluator = std::function<double(std::span<const int>)>;

// The walk where each arc has one way.
template <class Used>
class PlainWalk {
 public:
  PlainWalk(const Graph& graph, const ResourceOptions& options)
      : graph_(graph), resources_(graph, options), states_(2 * resources_.size()) {}

  double operator()(std::span<const int> nodes) {
    if (nodes.empty()) return 0.0;
    double* from = states_.data();
    double* to = from + resources_.size();
    resources_.start(from);
    Step step{kStart, kStart, 0, graph_.fixed_cost};
    for (std::size_t at = 0; at <= nodes.size(); ++at) {
      step.tail = step.head;
      step.head = at < nodes.size() ? nodes[at] : kEnd;
      step.cost += graph_.cost[step.tail][step.head];
      if (!graph_.may_drive(step.tail, step.head) || !resources_.extend(step, from, to)) return kInfinity;
      std::swap(from, to);
    }
    return step.cost;
  }

 private:
  const Graph& graph_;
  Used resources_;
  std::vector<double> states_;
};

// The walk where an arc has several ways. It keeps the labels that no other dominates.
template <class Used>
class BranchingWalk {
 public:
  BranchingWalk(const Graph& graph, const ResourceOptions& options)
      : graph_(graph),
        resources_(graph, options),
        width_(kState + resources_.size()),
        child_(width_),
        keys_(resources_.key_count()),
        rival_keys_(keys_) {}

  double operator()(std::span<const int> nodes) {
    if (nodes.empty()) return 0.0;
    labels_.resize(width_);
    labels_[kTime] = 0;
    labels_[kCost] = graph_.fixed_cost;
    resources_.start(labels_.data() + kState);
    int tail = kStart;
    for (std::size_t at = 0; at <= nodes.size(); ++at) {
      const int head = at < nodes.size() ? nodes[at] : kEnd;
      if (!graph_.may_drive(tail, head)) return kInfinity;
      next_.clear();
      for (std::size_t first = 0; first < labels_.size(); first += width_) {
        const double* label = &labels_[first];
        const Step step{tail, head, label[kTime], label[kCost] + graph_.cost[tail][head]};
        resources_.each_way(step, label + kState, child_.data() + kState, [&](const Step& way) { keep(way); });
      }
      if (next_.empty()) return kInfinity;
      labels_.swap(next_);
      tail = head;
    }
    double least = kInfinity;
    for (std::size_t first = 0; first < labels_.size(); first += width_)
      least = std::min(least, labels_[first + kCost]);
    return least;
  }

 private:
  enum { kTime, kCost, kState };

  void keep(const Step& way) {
    child_[kTime] = way.time;
    child_[kCost] = way.cost;
    if (!next_.empty()) resources_.keys(way.cost, child_.data() + kState, keys_.data());
    for (std::size_t first = 0; first < next_.size();) {
      double* rival = &next_[first];
      resources_.keys(rival[kCost], rival + kState, rival_keys_.data());
      if (dominates(rival, rival_keys_, child_.data(), keys_)) return;
      if (dominates(child_.data(), keys_, rival, rival_keys_)) {
        next_.erase(next_.begin() + first, next_.begin() + first + width_);
      } else {
        first += width_;
      }
    }
    next_.insert(next_.end(), child_.begin(), child_.end());
  }

  static bool dominates(const double* one, const std::vector<double>& keys, const double* other,
                        const std::vector<double>& other_keys) {
    return one[kTime] <= other[kTime] && one[kCost] <= other[kCost] &&
           std::ranges::equal(keys, other_keys, std::less_equal{});
  }

  const Graph& graph_;
  Used resources_;
  std::size_t width_;
  std::vector<double> labels_, next_, child_;  // Rows of that width.
  std::vector<double> keys_, rival_keys_;
};

inline Evaluator make_evaluator(const Graph& graph, const ResourceOptions& options = {}) {
  return with_resources(graph, [&]<class Used>() -> Evaluator {
    return std::conditional_t<Used::kHasSeveralWays, BranchingWalk<Used>, PlainWalk<Used>>(graph, options);
  });
}

}  // namespace cgpdp
