#pragma once

// Labels, their storage, and the best routes that they have led to.

#include <algorithm>
#include <queue>
#include <tuple>
#include <vector>

#include "network/cpp/routes.h"

namespace cgpdp {

// How labelling ended. Only `finished` gives a bound.
enum class Ending { finished, deadline, memory, budget };

// The most memory that a pass may take, and the most labels that it may make.
struct Limits {
  std::size_t bytes, labels;
};

// A partial route from the start to `node`. Its sets and the state of its resources are stored apart, in `Labels`.
struct Label {
  double cost, time;         // Its reduced cost, and the earliest start of service at the node.
  int parent, node, length;  // The parent is the label that it extends, or -1.
  bool pinned = false;       // Something refers to it, so its place is not reused.
};

// The labels of one direction, stored by field.
class Labels {
 public:
  Labels(int set_words, int state_size) : set_words_(set_words), state_size_(state_size) {}

  const Label& operator[](int index) const { return labels_[index]; }
  // The open requests, then the ng-memory, then the subset-row cuts.
  const Word* sets(int index) const { return sets_.data() + std::size_t(index) * set_words_; }
  const double* state(int index) const { return states_.data() + std::size_t(index) * state_size_; }
  int state_size() const { return state_size_; }

  void prefetch([[maybe_unused]] int index) const {
#ifdef __GNUC__
    __builtin_prefetch(&labels_[index]);
    __builtin_prefetch(sets(index));
    __builtin_prefetch(state(index));
#endif
  }

  int store(const Label& label, const Word* sets, const double* state) {
    ++made_;
    int index = size_;
    if (free_.empty()) {
      if (size_ == int(labels_.size())) grow();
      ++size_;
    } else {
      index = free_.back();
      free_.pop_back();
    }
    labels_[index] = label;
    copy_few(sets, set_words_, sets_.data() + std::size_t(index) * set_words_);
    copy_few(state, state_size_, states_.data() + std::size_t(index) * state_size_);
    return index;
  }
  // Frees the place of a dominated label.
  void release(int index) {
    if (!labels_[index].pinned) free_.push_back(index);
  }
  void pin(int index) { labels_[index].pinned = true; }

  // Appends the nodes from this label's back to the start, which is left out.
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

  // The labels that were not dominated when they left the queue, in order of time.
  const std::vector<int>& kept() const { return kept_; }
  void keep(int index) { kept_.push_back(index); }
  std::size_t made() const { return made_; }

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
  std::vector<int> free_, kept_;
  std::size_t made_ = 0;
};

// The routes of least reduced cost below a threshold, each as a label and perhaps one of the other direction.
class BestRoutes {
 public:
  // `least` is a reduced cost that is known already.
  BestRoutes(double threshold, std::size_t size, double least = kInfinity)
      : threshold_(threshold), size_(size), least_(least) {}

  // The least reduced cost that was offered, even if it is not below the threshold.
  double least() const { return least_; }
  // Nothing at or above this needs to be offered.
  double limit() const { return entries_.size() == size_ ? std::get<0>(entries_.top()) : std::max(threshold_, least_); }

  void offer(double cost, int label, int other = -1) {
    least_ = std::min(least_, cost);
    if (cost >= threshold_) return;
    entries_.emplace(cost, label, other);
    if (entries_.size() > size_) entries_.pop();
  }

  // Calls `use(cost, label, other)` for each route, and forgets it.
  template <class Use>
  void drain(Use&& use) {
    for (; !entries_.empty(); entries_.pop()) std::apply(use, entries_.top());
  }

 private:
  double threshold_;
  std::size_t size_;
  double least_;
  std::priority_queue<std::tuple<double, int, int>> entries_;  // The worst is on top.
};

}  // namespace cgpdp
