#pragma once

// Subset-row cuts with limited memory (Pecin and others 2017). A label has one bit for each cut, set while it has
// met an odd number of the cut's members since it was last outside the cut's memory.

#include <algorithm>
#include <vector>

#include "network/cpp/bits.h"
#include "network/cpp/graph.h"
#include "pricing/cpp/duals.h"

namespace cgpdp {

class Cuts {
 public:
  Cuts() = default;
  Cuts(const Graph& graph, const Duals& duals)
      : words((int(duals.subset_row_cuts.size()) + 63) / 64),
        members_(graph.nodes, words),
        memory_(graph.nodes, words),
        expiry_(graph.nodes, int(duals.subset_row_cuts.size()), -kInfinity) {
    for (const auto& [members, memory, dual] : duals.subset_row_cuts) {
      const int cut = int(penalties_.size());
      penalties_.push_back(-dual);
      for (const int node : members) add(members_[node], cut), add(memory_[node], cut);
      for (const int node : memory) add(memory_[node], cut);
      for (int node = 0; node < graph.nodes; ++node) {
        if (memory.empty()) add(memory_[node], cut);
        for (const int member : members) {
          const double lead = graph.soonest[node][member];
          if (lead < kInfinity) expiry_[node][cut] = std::max(expiry_[node][cut], graph.latest[member] - lead);
        }
      }
    }
  }

  // Returns the penalty for the visit. A bit is cleared once no member can be reached in time.
  double visit(int node, double time, const Word* from, Word* to) const {
    double penalty = 0;
    for (int w = 0; w < words; ++w) {
      const Word odd = from[w] & memory_[node][w];
      for_each_item(odd & members_[node][w], w, [&](int cut) { penalty += penalties_[cut]; });
      Word next = odd ^ members_[node][w];
      for_each_item(next, w, [&](int cut) { next ^= Word{time > expiry_[node][cut]} << (cut & 63); });
      to[w] = next;
    }
    return penalty;
  }

  // Whether `margin` covers the penalties that one label may yet pay and another not.
  bool covers(double margin, const Word* one, const Word* another) const {
    for (int w = 0; w < words; ++w) {
      for (Word only = one[w] & ~another[w]; only; only &= only - 1) {
        if ((margin -= penalties_[w * 64 + std::countr_zero(only)]) < 0) return false;
      }
    }
    return true;
  }

  // What two halves of a route pay for being joined.
  double joint(const Word* one, const Word* another) const {
    double penalty = 0;
    for (int w = 0; w < words; ++w) for_each_item(one[w] & another[w], w, [&](int cut) { penalty += penalties_[cut]; });
    return penalty;
  }

  bool remembered_at(int node) const {
    int count = 0;
    for (int w = 0; w < words; ++w) count += std::popcount(memory_[node][w]);
    return count == int(penalties_.size());
  }

  int words = 0;

 private:
  Matrix<Word> members_, memory_;
  Matrix<double> expiry_;
  std::vector<double> penalties_;
};

}  // namespace cgpdp
