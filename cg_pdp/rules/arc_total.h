#pragma once

// The shared base of the rules that limit a sum over a route's arcs. It gives every optional part of the contract.

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "rules/contract.h"

namespace cgpdp {

// Each arc has a `use`, and their total may not exceed the `limit`. The state, the key and the segment are all one
// number: the total so far.
class ArcTotal : public FurtherRule {
 public:
  ArcTotal(const Graph& graph, const RuleData& data) : ArcTotal(graph, data.arc_values("use"), data.number("limit")) {
    if (!std::ranges::all_of(use_.cells, [](double use) { return use >= 0; }))
      throw std::invalid_argument("the rule " + data.rule + " has an arc with a negative use");
  }

  ArcTotal(const Graph& graph, Matrix<double> use, double limit)
      : use_(std::move(use)), limit_(limit), to_end_(least_use_to(graph, kEnd)) {
    if (graph.first == graph.last || graph.nodes > kMostNodesForDeliveries) return;
    by_delivery_ = Matrix<double>(graph.nodes, graph.requests);
    for (int request = 0; request < graph.requests; ++request) {
      const int delivery = graph.last[request];
      if (!graph.is_delivery(delivery)) continue;
      const std::vector<double> to_delivery = least_use_to(graph, delivery);
      for (int node = 0; node < graph.nodes; ++node)
        by_delivery_[node][request] = to_delivery[node] + to_end_[delivery];
    }
  }

  int size() const override { return 1; }
  int key_count() const override { return 1; }
  void start(double* state) const override { *state = 0; }
  void keys(const double* state, double* out) const override { *out = *state; }

  bool extend(Step& step, const double* from, double* to) const override {
    *to = *from + use_[step.tail][step.head];
    return step.head == kEnd ? *to <= limit_ : may_be_within_limit(*to + to_end_[step.head]);
  }

  bool only_forbids() const override { return true; }

  bool can_deliver(const double* state, int node, std::span<const int> open) const override {
    if (by_delivery_.cells.empty()) return true;
    return std::ranges::all_of(open,
                               [&](int request) { return may_be_within_limit(*state + by_delivery_[node][request]); });
  }

  // The triangle inequality, but for the last digits.
  bool skipping_is_harmless(int tail, int delivery, int head) const override {
    return use_[tail][head] <= (use_[tail][delivery] + use_[delivery][head]) * (1 + 1e-14);
  }

  bool has_mirror() const override { return true; }
  bool join_is_monotone() const override { return true; }

  std::shared_ptr<const FurtherRule> mirror(const Graph& mirrored) const override {
    return std::make_shared<ArcTotal>(mirrored, mirror_arcs(use_), limit_ * (1 + kRounding));
  }

  bool joins(const double* state, int tail, int head, const double* mirror_state) const override {
    return may_be_within_limit(*state + use_[tail][head] + *mirror_state);
  }

  int segment_size() const override { return 1; }
  void node_segment(int, double* out) const override { *out = 0; }

  bool concatenate(const double* left, int tail, int head, const double* right, double* out) const override {
    *out = *left + use_[tail][head] + *right;
    return *out <= limit_;
  }

 private:
  // A sum that is taken in another order than the route's may differ by this share.
  static constexpr double kRounding = 1e-12;

  // The table for `can_deliver` takes cubic time, which no deadline cuts short.
  static constexpr int kMostNodesForDeliveries = 420;

  bool may_be_within_limit(double total) const { return total <= limit_ * (1 + kRounding); }

  // For each node, the least use on any path from there to `target`, by Dijkstra's algorithm. The direct arc would not
  // do, since on a road matrix a detour can be shorter.
  std::vector<double> least_use_to(const Graph& graph, int target) const {
    std::vector<double> least(graph.nodes, kInfinity);
    std::vector<bool> settled(graph.nodes);
    least[target] = 0;
    for (int head = target; head >= 0;) {
      settled[head] = true;
      int nearest = -1;
      for (int tail = 0; tail < graph.nodes; ++tail) {
        if (settled[tail]) continue;
        if (graph.arcs[tail][head]) least[tail] = std::min(least[tail], use_[tail][head] + least[head]);
        if (nearest < 0 || least[tail] < least[nearest]) nearest = tail;
      }
      head = nearest;
    }
    return least;
  }

  Matrix<double> use_;
  double limit_;
  std::vector<double> to_end_;  // By node: the least use from there to the end.
  Matrix<double> by_delivery_;  // By node and request: the same by way of its delivery. It may be empty.
};

}  // namespace cgpdp
