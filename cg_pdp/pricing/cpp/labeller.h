#pragma once

// One round of forward labelling. reference.py states the same search without the speed-ups.

#include <algorithm>
#include <queue>
#include <vector>

#include "network/cpp/resources.h"
#include "pricing/cpp/front.h"
#include "pricing/cpp/pricer.h"
#include "pricing/cpp/queue.h"

namespace cgpdp {

struct Round {
  std::vector<Path> paths;  // Those below the threshold, least reduced cost first. They may have cycles.
  double least = kInfinity;
  Path runaway;  // A path longer than any route, if the round was abandoned for one.
  Ending ending = Ending::finished;
  std::size_t labels = 0;
};

// `Words` is the length of a set of requests, or 0 for any length.
template <int Words, class Used>
class Labeller {
 public:
  Labeller(const Tables& tables, Deliveries& deliveries, const Duals& duals, const Effort& effort)
      : tables_(tables),
        graph_(tables.graph),
        deliveries_(deliveries),
        effort_(effort),
        resources_(graph_, duals.weight),
        size_(resources_.size()),
        queue_(tables.horizon),
        fronts_(2 * graph_.nodes, Front<Words>(words(), resources_.key_count(), tables.rigid.data(), exact())),
        beams_(graph_.nodes),
        parent_sets_(2 * words()),
        child_sets_(2 * words()),
        parent_state_(size_),
        child_state_(size_),
        keys_(resources_.key_count()) {
    resources_.start(child_state_.data());
    push({duals.weight * graph_.fixed_cost + duals.constant, 0, -1, kStart, 0});
  }

  Round run(const Deadline& deadline) {
    for (std::size_t turn = 0; queue_.size() && round_.runaway.empty(); ++turn) {
      if (turn % 256 == 0 && (round_.ending = limit_reached(deadline)) != Ending::finished) break;
      const int index = queue_.pop();
      if (keep(index)) {
        extend(index);
      } else {
        free_.push_back(index);
      }
    }
    for (; !finished_.empty(); finished_.pop()) round_.paths.push_back(path(finished_.top().second));
    std::ranges::reverse(round_.paths);
    return std::move(round_);
  }

 private:
  struct Label {
    double cost, time;
    int parent, node, length;
  };

  // Routes are chosen for variety among this many times as many as are wanted.
  static constexpr std::size_t kChoice = 10;

  int words() const { return Words ? Words : tables_.words; }
  bool exact() const { return effort_.beam == 0; }

  Ending limit_reached(const Deadline& deadline) const {
    // A vector that grows holds its old and its new block for a moment, hence twice the size.
    const std::size_t each = sizeof(Label) + 2 * words() * sizeof(Word) + size_ * sizeof(double);
    const std::size_t bytes = 2 * (labels_.size() * each + queue_.size() * sizeof(LabelQueue::Entry)) + front_bytes_;
    if (bytes > effort_.bytes) return Ending::memory;
    return deadline.expired() ? Ending::deadline : Ending::finished;
  }

  void push(const Label& label) {
    int index = int(labels_.size());
    if (free_.empty()) {
      labels_.push_back(label);
      sets_.insert(sets_.end(), child_sets_.begin(), child_sets_.end());
      states_.insert(states_.end(), child_state_.begin(), child_state_.end());
    } else {
      index = free_.back();
      free_.pop_back();
      labels_[index] = label;
      std::copy_n(child_sets_.data(), 2 * words(), &sets_[std::size_t(index) * 2 * words()]);
      std::copy_n(child_state_.data(), size_, &states_[std::size_t(index) * size_]);
    }
    queue_.push({label.time, float(label.cost), index});
    ++round_.labels;
  }

  // Describes a label for its front, and lists its open requests in `list`.
  Candidate describe(double cost, const Word* sets, const double* state, std::vector<int>& list) {
    list.clear();
    int rigid = 0;
    for (int w = 0; w < words(); ++w) {
      for_each_item(sets[w], w, [&](int request) {
        list.push_back(request);
        rigid += has(tables_.rigid.data(), request);
      });
    }
    resources_.keys(cost, state, keys_.data());
    return {cost, keys_.data(), sets, sets + words(), list, rigid};
  }

  // The beam compares labels with different open requests, so it discounts the duals not yet worked for.
  double rank(const Candidate& label) const {
    double value = label.cost;
    for (const int request : label.open_list) value += tables_.owed[request];
    return value;
  }

  bool outside_beam(int node, const Candidate& label) const {
    return !exact() && int(beams_[node].size()) == effort_.beam && beams_[node].top() <= rank(label);
  }

  // At a reload, labels are not comparable if a dual depends on the stop that they came from.
  Front<Words>& front(int node, int parent) {
    const bool apart = node == kReload && !tables_.after_reload[labels_[parent].node].empty();
    return fronts_[apart ? graph_.nodes + labels_[parent].node : node];
  }

  // Loads a label as the parent and enters it in its node's front, unless it is dominated.
  bool keep(int index) {
    const Label& label = labels_[index];
    std::copy_n(&sets_[std::size_t(index) * 2 * words()], 2 * words(), parent_sets_.data());
    std::copy_n(&states_[std::size_t(index) * size_], size_, parent_state_.data());
    const Candidate candidate = describe(label.cost, parent_sets_.data(), parent_state_.data(), parent_open_);
    Front<Words>& kept = front(label.node, label.parent);
    if (outside_beam(label.node, candidate) || kept.dominates(candidate)) return false;
    front_bytes_ += kept.insert(candidate, tables_.unreachable(label.node, label.time));
    if (!exact()) {
      beams_[label.node].push(rank(candidate));
      if (int(beams_[label.node].size()) > effort_.beam) beams_[label.node].pop();
    }
    return true;
  }

  void extend(int index) {
    const Label label = labels_[index];
    if (label.length > 2 * graph_.nodes) {
      round_.runaway = path(index);
      return;
    }
    for (int w = 0; w < words(); ++w) {
      const Word next = tables_.successors[label.node][w] & ~parent_sets_[words() + w];
      for_each_item(next, w, [&](int request) { extend_to(index, label, graph_.first[request]); });
    }
    for (const int request : parent_open_) {
      if (graph_.arcs[label.node][graph_.last[request]]) extend_to(index, label, graph_.last[request]);
    }
    if (parent_open_.empty() && graph_.arcs[label.node][kEnd]) finish(index, label);
    if (parent_open_.empty() && graph_.arcs[label.node][kReload]) extend_to(index, label, kReload);
  }

  bool drive(const Label& label, int head, Step& step) {
    step = {label.node, head, label.time, label.cost + tables_.reduced[label.node][head]};
    if (label.node == kReload) {
      for (const auto& [next, dual] : tables_.after_reload[labels_[label.parent].node])
        step.cost -= next == head ? dual : 0;
    }
    return resources_.extend(step, parent_state_.data(), child_state_.data());
  }

  void finish(int index, const Label& label) {
    Step step;
    if (!drive(label, kEnd, step)) return;
    round_.least = std::min(round_.least, step.cost);
    if (step.cost >= effort_.threshold) return;
    finished_.emplace(step.cost, index);
    if (finished_.size() > kChoice * effort_.routes) finished_.pop();
  }

  void extend_to(int index, const Label& label, int head) {
    Step step;
    if (!drive(label, head, step)) return;
    const int request = graph_.request[head];
    for (const int other : parent_open_) {
      const int delivery = graph_.last[other];
      if (other != request && step.time + graph_.soonest[head][delivery] > graph_.latest[delivery]) return;
    }

    Word* open = child_sets_.data();
    Word* closed = open + words();
    std::copy_n(parent_sets_.data(), words(), open);
    if (graph_.is_pickup(head)) {
      add(open, request);
    } else if (request >= 0) {
      remove(open, request);
    }
    const Candidate candidate = describe(step.cost, open, child_state_.data(), child_open_);
    if (outside_beam(head, candidate) || step.time > deliveries_.latest(head, child_open_)) return;

    const Word* lost = tables_.unreachable(head, step.time);
    for (int w = 0; w < words(); ++w) {
      const Word remembered = exact() ? tables_.memory[head][w] : ~Word{0};
      closed[w] = (parent_sets_[words() + w] & remembered) | open[w] | lost[w];
    }
    if (request >= 0) add(closed, request);
    if (!front(head, index).dominates(candidate)) push({step.cost, step.time, index, head, label.length + 1});
  }

  Path path(int index) const {
    Path nodes;
    for (; labels_[index].parent >= 0; index = labels_[index].parent) nodes.push_back(labels_[index].node);
    std::ranges::reverse(nodes);
    return nodes;
  }

  const Tables& tables_;
  const Graph& graph_;
  Deliveries& deliveries_;
  const Effort effort_;
  const Used resources_;
  const int size_;

  std::vector<Label> labels_;
  std::vector<Word> sets_;  // For each label, its open requests and then those that it may not start.
  std::vector<double> states_;
  std::vector<int> free_;
  LabelQueue queue_;
  std::vector<Front<Words>> fronts_;
  std::size_t front_bytes_ = 0;
  std::vector<std::priority_queue<double>> beams_;
  std::priority_queue<std::pair<double, int>> finished_;
  Round round_;

  std::vector<Word> parent_sets_, child_sets_;
  std::vector<double> parent_state_, child_state_, keys_;
  std::vector<int> parent_open_, child_open_;
};

}  // namespace cgpdp
