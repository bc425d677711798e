#pragma once

// Subset-row cuts with limited memory (Pecin and others 2017). A label has one bit for each cut, set while it has
// met an odd number of the cut's members since it was last outside the cut's memory.

#include <algorithm>
#include <vector>

#include "network/cpp/bits.h"
#include "network/cpp/graph.h"
#include "pricing/cpp/duals.h"
#include "rules/time_windows.h"

namespace cgpdp {

// The cuts that have a dual. A label pays a cut's penalty at every second member.
class SubsetRowCuts {
 public:
  SubsetRowCuts() = default;
  SubsetRowCuts(const Graph& graph, const Duals& duals)
      : words((int(duals.subset_row_cuts.size()) + 63) / 64),
        members_(graph.nodes, words),
        memory_(graph.nodes, words),
        expiry_(graph.nodes, int(duals.subset_row_cuts.size()), -kInfinity),
        first_expiry_(graph.nodes, kInfinity) {
    for (const auto& [members, memory, dual] : duals.subset_row_cuts) {
      const int cut = int(penalties_.size());
      penalties_.push_back(-dual);
      for (const int node : members) {
        add(members_[node], cut);
        add(memory_[node], cut);
      }
      for (const int node : memory) add(memory_[node], cut);
      for (int node = 0; node < graph.nodes; ++node) {
        if (memory.empty()) add(memory_[node], cut);
        if (!has(memory_[node], cut)) continue;
        for (const int member : members) {
          expiry_[node][cut] = std::max(expiry_[node][cut], time_windows::latest_to_reach(graph, node, member));
        }
        first_expiry_[node] = std::min(first_expiry_[node], expiry_[node][cut]);
      }
    }
  }

  // Writes the bits after a visit to `node`, and returns its penalty. A bit is cleared once no member can be reached in
  // time.
  [[gnu::always_inline]] double visit(int node, double time, const Word* from, Word* to) const {
    double penalty = 0;
    for (int w = 0; w < words; ++w) {
      const Word odd = from[w] & memory_[node][w];
      for_each_item(odd & members_[node][w], w, [&](int cut) { penalty += penalties_[cut]; });
      Word next = odd ^ members_[node][w];
      if (time > first_expiry_[node])
        for_each_item(next, w, [&](int cut) { next ^= Word{time > expiry_[node][cut]} << (cut & 63); });
      to[w] = next;
    }
    return penalty;
  }

  // Whether `margin` covers the penalties that one label may yet pay and another not.
  bool covers(double margin, const Word* one, const Word* another) const {
    for (int w = 0; w < words; ++w) {
      for (Word only = one[w] & ~another[w]; only; only &= only - 1) {
        margin -= penalties_[w * 64 + std::countr_zero(only)];
        if (margin < 0) return false;
      }
    }
    return true;
  }

  // `cost` with what two halves of a route pay for being joined. It stops adding once that reaches `most`.
  double joined_cost(double cost, double most, const Word* one, const Word* another) const {
    for (int w = 0; w < words; ++w) {
      for (Word both = one[w] & another[w]; both; both &= both - 1) {
        cost += penalties_[w * 64 + std::countr_zero(both)];
        if (cost >= most) return cost;
      }
    }
    return cost;
  }

  double penalty(int cut) const { return penalties_[cut]; }
  bool all_remembered_at(int node) const { return count_items(memory_[node], words) == int(penalties_.size()); }

  int words = 0;  // The length of a label's set of cuts.

 private:
  Matrix<Word> members_, memory_;     // By node: the cuts that have it as a member, and in their memory.
  Matrix<double> expiry_;             // By node and cut: the time after which no member is in reach.
  std::vector<double> first_expiry_;  // By node: the least of those.
  std::vector<double> penalties_;
};

}  // namespace cgpdp
