#pragma once

// Without pairs, all labels at a node have the same open requests, and thousands can lie in one list. Dominance and
// the join then divide them by a value or a bit, as a k-d tree does, and pass over whole parts.

#include <algorithm>
#include <optional>
#include <vector>

#include "pricing/cpp/subset_row_cuts.h"

namespace cgpdp {

// Sends a label to side 1 if one of its values reaches a threshold, or if it has a bit.
struct Split {
  enum class Kind { value, memory, cut };

  Kind kind;
  int index;  // Of the value, the request or the cut.
  double threshold = 0;

  // `value(k)` is the label's value number `k`.
  template <class Value>
  bool side_of(Value&& value, const Word* memory, const Word* cuts) const {
    return kind == Kind::value ? value(index) >= threshold : has(kind == Kind::memory ? memory : cuts, index);
  }
};

// Some labels of a list that is to be divided. Each has a few values, an ng-memory and cuts.
class SplitSample {
 public:
  SplitSample(int values, int words, int cut_words)
      : values_(values), remembering_(64 * words), odd_in_(64 * cut_words) {}

  void clear() {
    for (auto& values : values_) values.clear();
    std::ranges::fill(remembering_, 0);
    std::ranges::fill(odd_in_, 0);
    size_ = 0;
    lowest_ = highest_ = 0;
  }

  // `value(k)` is the label's value number `k`.
  template <class Value>
  void add(double cost, Value&& value, const Word* memory, const Word* cuts) {
    lowest_ = size_ ? std::min(lowest_, cost) : cost;
    highest_ = size_ ? std::max(highest_, cost) : cost;
    ++size_;
    for (int k = 0; k < int(values_.size()); ++k) values_[k].push_back(value(k));
    count(memory, remembering_);
    count(cuts, odd_in_);
  }

  // The values and the bits take turns, which `turn` counts. None if nothing divides the labels evenly enough.
  std::optional<Split> choose(int& turn, const SubsetRowCuts& cuts) {
    const int values = int(values_.size()), turns = 2 * std::max(values, 1);
    for (int tried = 0; tried < turns; ++tried) {
      const int now = turn++ % turns;
      if (const auto split = now % 2 || !values ? by_bit(cuts) : by_value(now / 2)) return split;
    }
    return std::nullopt;
  }

 private:
  static constexpr int kUneven = 8;  // Each side has at least one in so many of the labels.

  static void count(const Word* set, std::vector<int>& counts) {
    for (int w = 0; w < int(counts.size()) / 64; ++w) for_each_item(set[w], w, [&](int item) { ++counts[item]; });
  }

  int smaller_side(int one_side) const { return std::min(one_side, size_ - one_side); }

  std::optional<Split> by_value(int k) {
    std::vector<double>& values = values_[k];
    if (std::ranges::count(values, values.front()) == size_) return std::nullopt;
    std::ranges::sort(values);
    int best = 0;
    for (int at = 1; at < size_; ++at) {
      if (values[at - 1] < values[at] && smaller_side(at) > smaller_side(best)) best = at;
    }
    if (smaller_side(best) * kUneven < size_) return std::nullopt;
    return Split{Split::Kind::value, k, values[best]};
  }

  // A cut tells labels apart only as far as its penalty matters beside the differences in their costs.
  std::optional<Split> by_bit(const SubsetRowCuts& cuts) const {
    std::optional<Split> split;
    double best = 0;
    const auto consider = [&](Split::Kind kind, int index, int count, double weight) {
      if (smaller_side(count) * kUneven < size_ || smaller_side(count) * weight <= best) return;
      best = smaller_side(count) * weight;
      split = {kind, index};
    };
    for (int request = 0; request < int(remembering_.size()); ++request) {
      if (remembering_[request]) consider(Split::Kind::memory, request, remembering_[request], 1);
    }
    for (int cut = 0; cut < int(odd_in_.size()); ++cut) {
      if (!odd_in_[cut]) continue;
      consider(Split::Kind::cut, cut, odd_in_[cut], cuts.penalty(cut) / (cuts.penalty(cut) + spread()));
    }
    return split;
  }

  double spread() const { return (highest_ - lowest_) / 4; }

  std::vector<std::vector<double>> values_;
  std::vector<int> remembering_, odd_in_;  // By request and by cut: how many of the labels have the bit.
  int size_ = 0;
  double lowest_ = 0, highest_ = 0;  // Of their costs.
};

}  // namespace cgpdp
