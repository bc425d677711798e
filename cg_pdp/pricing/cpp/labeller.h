#pragma once

// The labelling algorithm for the shortest path problem with resource constraints. A label is a partial route. Labels
// leave a queue in order of time; each is dropped if another dominates it, and otherwise extended along every arc.
// pricing/reference.py states the same search without the speed-ups.

#include <algorithm>
#include <queue>
#include <vector>

#include "pricing/cpp/pareto_front.h"
#include "pricing/cpp/pass.h"
#include "pricing/cpp/queue.h"

namespace cgpdp {

// Runs one pass. `Words` is the length of a set of requests, or 0 for any length; `Used` is the graph's `Resources`.
// The label that is being extended (the parent) and the one being made (the child) lie in scratch space, so that a
// child is stored only once it has passed every test.
template <int Words, class Used>
class Labeller {
 public:
  Labeller(Direction& direction, const Pass& pass)
      : direction_(direction),
        graph_(direction.graph),
        pass_(pass),
        resources_(graph_, pass.options),
        result_{{2 * words() + direction.cuts.words, resources_.size()}, {pass.threshold, pass.most_routes}},
        labels_(result_.labels),
        queue_(std::min(direction.horizon, pass.until)),
        fronts_(graph_.nodes * (graph_.max_trips > 1 ? 2 : 1),
                {direction, resources_.key_count(), resources_.cost_key()}),
        beams_(graph_.nodes),
        early_enough_(words()),
        parent_sets_(2 * words() + direction.cuts.words),
        child_sets_(parent_sets_),
        parent_state_(resources_.size()),
        child_state_(parent_state_),
        keys_(resources_.key_count()),
        rival_keys_(keys_),
        bucket_best_(graph_.nodes * Direction::kBuckets) {
    for (int request = 0; request < graph_.requests; ++request) {
      if (graph_.opens[graph_.first[request]] <= pass.until) add(early_enough_.data(), request);
    }
  }

  PassResult run(const Deadline& deadline) {
    if (pass_.resumed) {
      resume();
    } else {
      resources_.start(child_state_.data());
      push({direction_.start_cost, 0, -1, kStart, 0});
    }
    for (std::size_t turn = 0; !queue_.empty() && result_.endless.empty(); ++turn) {
      if (turn % 256 == 0) {
        result_.ending = limit_reached(deadline);
        if (result_.ending != Ending::finished) break;
      }
      const int index = queue_.pop();
      const int upcoming = queue_.upcoming();
      if (upcoming >= 0) labels_.prefetch(upcoming);
      if (keep(index)) {
        extend(index);
      } else {
        labels_.release(index);
      }
    }
    for (const ParetoFront<Words>& kept : fronts_) result_.sets_searched += kept.sets_searched();
    return std::move(result_);
  }

 private:
  // The label of lowest rank that has been made in a bucket or an earlier one of its node.
  struct BucketBest {
    double rank = kInfinity;
    int label = -1;
  };

  int words() const { return Words ? Words : direction_.words; }
  bool exact() const { return pass_.beam == 0; }

  Ending limit_reached(const Deadline& deadline) const {
    if (labels_.made() > pass_.limits.labels) return Ending::budget;
    if (labels_.bytes() + 2 * queue_.size() * sizeof(LabelQueue::Entry) + front_bytes_ > pass_.limits.bytes)
      return Ending::memory;
    return deadline.expired() ? Ending::deadline : Ending::finished;
  }

  // Extends the earlier pass's labels again, but only to the times that it left out.
  void resume() {
    labels_ = std::move(*pass_.resumed);
    labelled_until_ = pass_.resumed_at;
    for (const int index : labels_.kept()) {
      prepare_bounds(index, load_parent(index));
      extend(index);
    }
    labelled_until_ = -kInfinity;
  }

  // Stores the child and queues it.
  int push(const Label& label) {
    const int index = labels_.store(label, child_sets_.data(), child_state_.data());
    queue_.push({label.time, float(label.cost), index});
    return index;
  }

  // ---- Dominance ----

  // Most labels would wait in the queue only to be dominated by one that is waiting too. So a child meets the best
  // labels of its own bucket and the one before, ahead of the costlier tests.
  bool dominated_in_bucket(int bucket, const Step& step, const Word* unreachable) {
    const int own = bucket_best_[bucket].label;
    if (dominates_child(own, step, unreachable)) return true;
    if (bucket % Direction::kBuckets == 0) return false;
    const int earlier = bucket_best_[bucket - 1].label;
    return earlier != own && dominates_child(earlier, step, unreachable);
  }

  // The dominance rule for one label, which may be -1 for none. `ParetoFront` applies it to many at once.
  bool dominates_child(int rival, const Step& step, const Word* unreachable) {
    if (rival < 0 || labels_[rival].cost > step.cost || labels_[rival].time > step.time) return false;
    const Word* theirs = labels_.sets(rival);
    const Word* ours = child_sets_.data();
    Word obstacles = 0;
    for (int w = 0; w < words(); ++w) {
      obstacles |= theirs[w] & ~ours[w];                                        // Open only in the rival.
      obstacles |= ours[w] & ~theirs[w] & direction_.unskippable[w];            // A delivery that it cannot skip.
      obstacles |= theirs[words() + w] & ~ours[words() + w] & ~unreachable[w];  // Only the child can still serve it.
    }
    if (obstacles) return false;
    double margin = step.cost - labels_[rival].cost;
    if (!keys_.empty()) {
      resources_.keys(step.cost, child_state_.data(), keys_.data());
      resources_.keys(labels_[rival].cost, labels_.state(rival), rival_keys_.data());
      for (std::size_t k = 0; k < keys_.size(); ++k) {
        if (rival_keys_[k] > keys_[k]) return false;
      }
      const int cost_key = resources_.cost_key();
      if (cost_key >= 0) margin = std::min(margin, keys_[cost_key] - rival_keys_[cost_key]);
    }
    return direction_.cuts.covers(margin, theirs + 2 * words(), ours + 2 * words());
  }

  void update_bucket_best(int index, int bucket, double rank) {
    const int end = (labels_[index].node + 1) * Direction::kBuckets;
    for (; bucket < end && rank < bucket_best_[bucket].rank; ++bucket) {
      bucket_best_[bucket] = {rank, index};
      labels_.pin(index);
    }
  }

  Candidate describe(double cost, const OpenRequests& open, const double* state, const Word* unreachable) {
    resources_.keys(cost, state, keys_.data());
    return {cost, keys_.data(), open, open.set + words(), unreachable, open.set + 2 * words()};
  }

  // At a reload, labels are not comparable if a dual depends on the stop that they came from.
  ParetoFront<Words>& front(int node, int parent) {
    const bool apart = node == kReload && !direction_.reload_duals[labels_[parent].node].empty();
    return fronts_[apart ? graph_.nodes + labels_[parent].node : node];
  }

  // ---- The beam of a heuristic pass ----

  // A cost by which labels with different open requests can be compared.
  double rank(double cost, std::span<const int> open) const {
    for (const int request : open) cost += direction_.beam_offset[request];
    return cost;
  }

  bool outside_beam(int node, double rank) const {
    return int(beams_[node].size()) == pass_.beam && beams_[node].top() <= rank;
  }

  // ---- Extension ----

  OpenRequests load_parent(int index) {
    const Label& label = labels_[index];
    copy_few(labels_.sets(index), int(parent_sets_.size()), parent_sets_.data());
    copy_few(labels_.state(index), int(parent_state_.size()), parent_state_.data());
    const auto open = OpenRequests::of(parent_sets_.data(), direction_.unskippable.data(), words(), parent_open_);
    parent_rank_ = rank(label.cost, parent_open_);
    parent_unreachable_ = direction_.unreachable(direction_.bucket(label.node, label.time));
    return open;
  }

  // Works out what the completion bounds and the join need to know of the parent.
  void prepare_bounds(int index, const OpenRequests& open) {
    const Label& label = labels_[index];
    if (pass_.completion_bounds) {
      parent_earned_early_ = 0;
      for (const int request : parent_open_)
        parent_earned_early_ += pass_.completion_bounds->earned_early(direction_, request);
    }
    if (pass_.join) {
      const double cost = label.cost + pass_.join->correction(parent_open_);
      const double *state = parent_state_.data(), *arrival = resources_.timing_of(child_state_.data());
      parent_half_ = {cost, label.node, open, open.set + words(), open.set + 2 * words(), state, arrival};
    }
  }

  // Enters a label in its node's front and makes it the parent, unless it is dominated.
  bool keep(int index) {
    const Label& label = labels_[index];
    const OpenRequests open = load_parent(index);
    if (!exact() && outside_beam(label.node, parent_rank_)) return false;
    const Candidate candidate = describe(label.cost, open, parent_state_.data(), parent_unreachable_);
    ParetoFront<Words>& kept = front(label.node, label.parent);
    if (kept.dominates(candidate)) return false;
    front_bytes_ += kept.insert(candidate);
    labels_.keep(index);
    if (!exact()) {
      beams_[label.node].push(parent_rank_);
      if (int(beams_[label.node].size()) > pass_.beam) beams_[label.node].pop();
    }
    prepare_bounds(index, open);
    return true;
  }

  // Extends the parent to each new request, to each open delivery, and if the vehicle is empty to the depot.
  void extend(int index) {
    const Label label = labels_[index];
    if (label.length > 2 * graph_.nodes) {
      result_.endless = labels_.path(index);
      return;
    }
    const Word* memory = parent_sets_.data() + words();
    for (int w = 0; w < words(); ++w) {
      const Word next = direction_.next_requests(label.node, parent_open_, memory, parent_unreachable_, w);
      for_each_item(next & early_enough_[w], w, [&](int request) { extend_to(index, label, graph_.first[request]); });
    }
    const std::uint8_t* arcs = direction_.arcs[label.node];
    for (const int request : parent_open_) {
      if (arcs[graph_.last[request]]) extend_to(index, label, graph_.last[request]);
    }
    if (parent_open_.empty() && arcs[kEnd]) finish(index, label);
    if (parent_open_.empty() && arcs[kReload]) extend_to(index, label, kReload);
  }

  // The step to `head` with the arc's reduced cost, before the resources have taken it.
  Step step_to(const Label& label, int head) const {
    Step step{label.node, head, label.time, label.cost + direction_.reduced[label.node][head]};
    if (label.node == kReload) {
      for (const auto& [next, dual] : direction_.reload_duals[labels_[label.parent].node]) {
        if (next == head) step.cost -= dual;
      }
    }
    return step;
  }

  void finish(int index, const Label& label) {
    resources_.each_way(step_to(label, kEnd), parent_state_.data(), child_state_.data(), [&](const Step& step) {
      result_.routes.offer(step.cost, index);
      if (pass_.used_arcs && step.cost < pass_.gap) (*pass_.used_arcs)[label.node][kEnd] = true;
    });
  }

  // Most extensions fail on time alone, so these tests are kept apart from the costly ones.
  [[gnu::always_inline]] void extend_to(int index, const Label& label, int head) {
    const double time = time_windows::advance(graph_, label.time, label.node, head);
    if (time > pass_.until || !time_windows::in_time(graph_, head, time)) return;
    for (const int request : parent_open_) {
      const int delivery = graph_.last[request];
      if (delivery != head && !time_windows::can_reach(graph_, head, time, delivery)) return;
    }
    make_child(index, label, head);
  }

  // The tests come in order of their cost.
  void make_child(int index, const Label& label, int head) {
    Step step = step_to(label, head);
    const int request = graph_.request[head];
    const int opened = graph_.is_pickup(head) - graph_.is_delivery(head);  // 1, -1 or 0.
    if (!exact()) {
      const double offset = opened ? opened * direction_.beam_offset[request] : 0;
      if (outside_beam(head, parent_rank_ - label.cost + step.cost + offset)) return;
    }
    if constexpr (Used::kHasSeveralWays) {
      resources_.each_way(step, parent_state_.data(), child_state_.data(),
                          [&](Step way) { test_child(index, label, way, request, opened); });
    } else if (resources_.extend(step, parent_state_.data(), child_state_.data())) {
      test_child(index, label, step, request, opened);
    }
  }

  // The resources have taken the step, and written the child's state.
  [[gnu::always_inline]] void test_child(int index, const Label& label, Step& step, int request, int opened) {
    const int head = step.head;
    if (step.time > pass_.until || step.time <= labelled_until_) return;
    const int bucket = direction_.bucket(head, step.time);
    if (pass_.completion_bounds) {
      const CompletionBounds& bounds = *pass_.completion_bounds;
      const double change = opened ? opened * bounds.earned_early(direction_, request) : 0;
      if (step.cost + (parent_earned_early_ + change) + bounds.at(bucket) >= pass_.gap) return;
    }
    step.cost += write_child_sets(step, request, opened);

    // An arc has to be marked even where another label dominates, since that one may have come by another arc.
    const bool marks = pass_.used_arcs && !(*pass_.used_arcs)[label.node][head];
    if (marks) {
      if (!can_complete(step)) return;
      (*pass_.used_arcs)[label.node][head] = true;
    }
    const Word* unreachable = direction_.unreachable(bucket);
    if (head != kReload && dominated_in_bucket(bucket, step, unreachable)) return;
    const auto open = OpenRequests::of(child_sets_.data(), direction_.unskippable.data(), words(), child_open_);
    if (!child_open_.empty() && !resources_.can_deliver(child_state_.data(), head, child_open_)) return;
    if (front(head, index).dominates(describe(step.cost, open, child_state_.data(), unreachable))) return;
    if (!child_open_.empty() && step.time > direction_.delivery_deadlines.latest(head, child_open_)) return;
    if (!marks && !can_complete(step)) return;
    const int child = push({step.cost, step.time, index, head, label.length + 1});
    update_bucket_best(child, bucket, rank(step.cost, child_open_));
  }

  // Writes the child's open requests, its ng-memory and its cuts. Returns what the cuts charge for the step.
  [[gnu::always_inline]] double write_child_sets(const Step& step, int request, int opened) {
    Word* open = child_sets_.data();
    copy_few(parent_sets_.data(), words(), open);
    if (opened > 0) add(open, request);
    if (opened < 0) remove(open, request);
    const bool forgets = opened <= 0 || pass_.pickups_forget;
    Word* memory = open + words();
    for (int w = 0; w < words(); ++w) {
      const Word remembered = forgets ? (*pass_.memory)[step.head][w] : ~Word{0};
      memory[w] = (parent_sets_[words() + w] & remembered) | open[w];
    }
    if (request >= 0) add(memory, request);
    return direction_.cuts.visit(step.head, step.time, parent_sets_.data() + 2 * words(), memory + words());
  }

  // False only if the other direction's labels show that this step leads to no route within the gap.
  [[gnu::always_inline]] bool can_complete(const Step& step) const {
    if (!pass_.join || step.time < pass_.join_from) return true;
    return pass_.join->can_complete(parent_half_, step.head, step.time, pass_.gap);
  }

  Direction& direction_;
  const Graph& graph_;
  const Pass pass_;
  const Used resources_;

  PassResult result_;
  Labels& labels_;
  LabelQueue queue_;
  std::vector<ParetoFront<Words>> fronts_;  // By node, and then for the reload by the stop before it.
  std::size_t front_bytes_ = 0;
  std::vector<std::priority_queue<double>> beams_;  // By node: the ranks of its best labels.
  std::vector<Word> early_enough_;                  // The requests that can be begun before the pass ends.

  std::vector<Word> parent_sets_, child_sets_;
  std::vector<double> parent_state_, child_state_, keys_, rival_keys_;
  std::vector<BucketBest> bucket_best_;
  std::vector<int> parent_open_, child_open_;
  double parent_rank_ = 0, parent_earned_early_ = 0;
  double labelled_until_ = -kInfinity;  // While resuming: children up to this time exist already.
  const Word* parent_unreachable_ = nullptr;
  HalfRoute parent_half_{};
};

}  // namespace cgpdp
