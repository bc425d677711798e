#pragma once

// The further rules as the heuristics see them.

#include <vector>

#include "rules/contract.h"

namespace cgpdp {

// The segments of all further rules that give one, side by side in `size()` numbers. contract.h explains them.
class RuleSegments {
 public:
  explicit RuleSegments(const Graph& graph) {
    for (const auto& rule : graph.rules) {
      if (rule->segment_size() == 0) {
        needs_evaluator_ = true;
        continue;
      }
      entries_.push_back({rule.get(), size_});
      size_ += rule->segment_size();
    }
  }

  int size() const { return size_; }

  // Whether some rule gives no segment. Only the route evaluator then knows if a route is feasible, and its cost.
  bool needs_evaluator() const { return needs_evaluator_; }

  void node_segment(int node, double* out) const {
    for (const auto& [rule, offset] : entries_) rule->node_segment(node, out + offset);
  }

  // Writes the whole of `out`, which may be `left` or `right`. False if no route can contain it.
  bool concatenate(const double* left, int tail, int head, const double* right, double* out) const {
    bool feasible = true;
    for (const auto& [rule, offset] : entries_)
      feasible &= rule->concatenate(left + offset, tail, head, right + offset, out + offset);
    return feasible;
  }

 private:
  struct Entry {
    const FurtherRule* rule;
    int offset;
  };

  std::vector<Entry> entries_;
  int size_ = 0;
  bool needs_evaluator_ = false;
};

}  // namespace cgpdp
