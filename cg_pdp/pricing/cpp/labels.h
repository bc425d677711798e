#pragma once

#include <algorithm>
#include <queue>
#include <tuple>
#include <vector>

#include "network/cpp/routes.h"

namespace cgpdp {

enum class Ending { finished, deadline, memory, budget };

struct Limits {
  std::size_t bytes, labels;
};

struct Label {
  double cost, time;
  int parent, node, length;
  bool pinned = false;  // Something refers to it, so its place is not reused.
};

// The labels of one direction, stored by field.
class Labels {
 public:
  Labels(int set_words, int state_size) : set_words_(set_words), state_size_(state_size) {}

  const Label& operator[](int index) const { return labels_[index]; }
  // The open requests, then those remembered, then the cuts.
  const Word* sets(int index) const { return sets_.data() + std::size_t(index) * set_words_; }
  const double* state(int index) const { return states_.data() + std::size_t(index) * state_size_; }

  void prefetch([[maybe_unused]] int index) const {
#ifdef __GNUC__
    __builtin_prefetch(&labels_[index]), __builtin_prefetch(sets(index)), __builtin_prefetch(state(index));
#endif
  }

  int store(const Label& label, const Word* sets, const double* state) {
    ++made;
    int index = size_;
    if (free_.empty()) {
      if (size_++ == int(labels_.size())) grow();
    } else {
      index = free_.back();
      free_.pop_back();
    }
    labels_[index] = label;
    copy_few(sets, set_words_, sets_.data() + std::size_t(index) * set_words_);
    copy_few(state, state_size_, states_.data() + std::size_t(index) * state_size_);
    return index;
  }
  void release(int index) {
    if (!labels_[index].pinned) free_.push_back(index);
  }
  void pin(int index) { labels_[index].pinned = true; }

  // From this label's node back to the start.
  void trace(int index, Path& nodes) const {
    for (; labels_[index].parent >= 0; index = labels_[index].parent) nodes.push_back(labels_[index].node);
  }
  Path path(int index) const {
    Path nodes;
    trace(index, nodes);
    std::ranges::reverse(nodes);
    return nodes;
  }

  // A vector that grows holds its old and its new block for a moment, hence twice the size.
  std::size_t bytes() const { return 2 * std::size_t(size_) * (sizeof(Label) + 8 * (set_words_ + state_size_)); }

  std::vector<int> kept;  // In order of time.
  std::size_t made = 0;

 private:
  void grow() {
    labels_.resize(labels_.size() + 4096);
    sets_.resize(labels_.size() * set_words_);
    states_.resize(labels_.size() * state_size_);
  }

  int set_words_, state_size_, size_ = 0;
  std::vector<Label> labels_;
  std::vector<Word> sets_;
  std::vector<double> states_;
  std::vector<int> free_;
};

// The routes of least reduced cost below a threshold, each as a label and perhaps one of the other direction.
class Shortlist {
 public:
  using Entry = std::tuple<double, int, int>;

  Shortlist(double threshold, std::size_t size) : threshold_(threshold), size_(size) {}

  // Nothing at or above this needs to be offered.
  double limit() const { return entries.size() == size_ ? std::get<0>(entries.top()) : std::max(threshold_, least); }

  void offer(double cost, int label, int other = -1) {
    least = std::min(least, cost);
    if (cost >= threshold_) return;
    entries.emplace(cost, label, other);
    if (entries.size() > size_) entries.pop();
  }

  double least = kInfinity;
  std::priority_queue<Entry> entries;

 private:
  double threshold_;
  std::size_t size_;
};

}  // namespace cgpdp
