#pragma once

// The queue of the labels that wait to be extended.

#include <algorithm>
#include <queue>
#include <tuple>
#include <vector>

namespace cgpdp {

// Labels in order of time. Only the current slice of the day is kept sorted, which is far kinder to the cache
// than one heap of millions.
class LabelQueue {
 public:
  // The greatest entry is the one that comes first.
  struct Entry {
    double time;
    float cost;  // Only breaks ties, so that the label that dominates comes first.
    int label;

    bool operator<(const Entry& other) const {
      return std::tie(other.time, other.cost, other.label) < std::tie(time, cost, label);
    }
  };

  explicit LabelQueue(double horizon) : per_time_(horizon > 0 ? kSlices / horizon : 0), slices_(kSlices + 1) {}

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  void push(const Entry& entry) {
    ++size_;
    const int slice = int(std::clamp<double>(entry.time * per_time_, 0, kSlices));
    if (slice <= current_) {
      late_.push(entry);
    } else {
      slices_[slice].push_back(entry);
    }
  }

  // A label that will be popped soon, or -1.
  int upcoming() const { return sorted_.size() > 3 ? sorted_[sorted_.size() - 4].label : -1; }

  int pop() {
    --size_;
    while (sorted_.empty() && late_.empty()) {
      sorted_ = std::move(slices_[++current_]);
      std::sort(sorted_.begin(), sorted_.end());
    }
    const bool late = sorted_.empty() || (!late_.empty() && sorted_.back() < late_.top());
    const int label = late ? late_.top().label : sorted_.back().label;
    if (late) {
      late_.pop();
    } else {
      sorted_.pop_back();
    }
    return label;
  }

 private:
  static constexpr int kSlices = 1024;

  double per_time_;
  std::vector<std::vector<Entry>> slices_;
  std::vector<Entry> sorted_;        // The current slice, with its first label at the back.
  std::priority_queue<Entry> late_;  // Those that joined the current slice after it was sorted.
  int current_ = -1;
  std::size_t size_ = 0;
};

}  // namespace cgpdp
