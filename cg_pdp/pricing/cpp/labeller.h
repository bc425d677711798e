#pragma once

// Labelling in order of time. reference.py states the same search without the speed-ups.

#include <algorithm>
#include <queue>
#include <vector>

#include "pricing/cpp/front.h"
#include "pricing/cpp/queue.h"
#include "pricing/cpp/sweep.h"

namespace cgpdp {

// `Words` is the length of a set of requests, or 0 for any length.
template <int Words, class Used>
class Labeller {
 public:
  Labeller(Side& side, const Sweep& task)
      : side_(side),
        graph_(side.graph),
        task_(task),
        resources_(graph_, task.rules),
        swept_{{2 * words() + side.cuts.words, resources_.size()}, {task.threshold, task.shortlist}},
        labels_(swept_.labels),
        queue_(std::min(side.horizon, task.until)),
        fronts_(graph_.nodes * (graph_.max_trips > 1 ? 2 : 1), {side, resources_.key_count(), resources_.cost_key()}),
        beams_(graph_.nodes),
        early_(words()),
        parent_sets_(2 * words() + side.cuts.words),
        child_sets_(parent_sets_),
        parent_state_(resources_.size()),
        child_state_(parent_state_),
        keys_(resources_.key_count()),
        rival_keys_(keys_),
        champions_(graph_.nodes * Side::kBuckets) {
    for (int request = 0; request < graph_.requests; ++request) {
      if (graph_.opens[graph_.first[request]] <= task.until) add(early_.data(), request);
    }
    if (task.begun) return;
    resources_.start(child_state_.data());
    push({side.start_cost, 0, -1, kStart, 0});
  }

  Swept run(const Deadline& deadline) {
    if (task_.begun) resume();
    for (std::size_t turn = 0; queue_.size() && swept_.runaway.empty(); ++turn) {
      if (turn % 256 == 0 && (swept_.ending = limit_reached(deadline)) != Ending::finished) break;
      const int index = queue_.pop();
      if (const int soon = queue_.upcoming(); soon >= 0) labels_.prefetch(soon);
      keep(index) ? extend(index) : labels_.release(index);
    }
    return std::move(swept_);
  }

 private:
  struct Champion {
    double rank = kInfinity;
    int label = -1;
  };

  int words() const { return Words ? Words : side_.words; }
  bool exact() const { return task_.beam == 0; }

  Ending limit_reached(const Deadline& deadline) const {
    if (labels_.made > task_.limits.labels) return Ending::budget;
    if (labels_.bytes() + 2 * queue_.size() * sizeof(LabelQueue::Entry) + front_bytes_ > task_.limits.bytes)
      return Ending::memory;
    return deadline.expired() ? Ending::deadline : Ending::finished;
  }

  void resume() {
    labels_ = std::move(*task_.begun);
    after_ = task_.after;
    for (const int index : labels_.kept) {
      prepare(index, load(index));
      extend(index);
    }
    after_ = -kInfinity;
  }

  int push(const Label& label) {
    const int index = labels_.store(label, child_sets_.data(), child_state_.data());
    queue_.push({label.time, float(label.cost), index});
    return index;
  }

  // Most labels would wait in the queue only to be dominated by one that is waiting too. So each bucket knows
  // its cheapest label so far, and a new label meets that one before anything else is done for it.
  bool beaten(int champion, const Step& step, const Word* lost) {
    if (champion < 0 || labels_[champion].cost > step.cost || labels_[champion].time > step.time) return false;
    const Word *theirs = labels_.sets(champion), *ours = child_sets_.data();
    Word more = 0;
    for (int w = 0; w < words(); ++w) {
      more |= (theirs[w] & ~ours[w]) | (ours[w] & ~theirs[w] & side_.rigid[w]);
      more |= theirs[words() + w] & ~ours[words() + w] & ~lost[w];
    }
    if (more) return false;
    double lead = step.cost - labels_[champion].cost;
    if (!keys_.empty()) {
      resources_.keys(step.cost, child_state_.data(), keys_.data());
      resources_.keys(labels_[champion].cost, labels_.state(champion), rival_keys_.data());
      for (std::size_t k = 0; k < keys_.size(); ++k) {
        if (rival_keys_[k] > keys_[k]) return false;
      }
      if (const int k = resources_.cost_key(); k >= 0) lead = std::min(lead, keys_[k] - rival_keys_[k]);
    }
    return side_.cuts.covers(lead, theirs + 2 * words(), ours + 2 * words());
  }

  void crown(int index, int bucket, double rank) {
    for (const int end = (labels_[index].node + 1) * Side::kBuckets; bucket < end && rank < champions_[bucket].rank;
         ++bucket) {
      champions_[bucket] = {rank, index};
      labels_.pin(index);
    }
  }

  Candidate describe(double cost, const Open& open, const double* state, const Word* lost) {
    resources_.keys(cost, state, keys_.data());
    return {cost, keys_.data(), open, open.set + words(), lost, open.set + 2 * words()};
  }

  // The beam compares labels with different open requests, so it discounts the duals not yet worked for.
  double rank(double cost, std::span<const int> open) const {
    for (const int request : open) cost += side_.owed[request];
    return cost;
  }

  bool outside_beam(int node, double rank) const {
    return int(beams_[node].size()) == task_.beam && beams_[node].top() <= rank;
  }

  // At a reload, labels are not comparable if a dual depends on the stop that they came from.
  Front<Words>& front(int node, int parent) {
    const bool apart = node == kReload && !side_.after_reload[labels_[parent].node].empty();
    return fronts_[apart ? graph_.nodes + labels_[parent].node : node];
  }

  // Makes a label the parent.
  Open load(int index) {
    const Label& label = labels_[index];
    copy_few(labels_.sets(index), int(parent_sets_.size()), parent_sets_.data());
    copy_few(labels_.state(index), int(parent_state_.size()), parent_state_.data());
    const Open open = Open::of(parent_sets_.data(), side_.rigid.data(), words(), parent_open_);
    parent_rank_ = rank(label.cost, parent_open_);
    lost_ = side_.unreachable(side_.bucket(label.node, label.time));
    return open;
  }

  // What the bounds need to know of the parent.
  void prepare(int index, const Open& open) {
    const Label& label = labels_[index];
    if (task_.outlook) {
      advanced_ = 0;
      for (const int request : parent_open_) advanced_ += task_.outlook->advance(side_, request);
    }
    if (task_.bounds) {
      const double cost = label.cost + task_.bounds->adjustment(parent_open_);
      half_ = {cost, label.node, open, open.set + words(), open.set + 2 * words(), parent_state_.data()};
    }
  }

  // Enters a label in its node's front and makes it the parent, unless it is dominated.
  bool keep(int index) {
    const Label& label = labels_[index];
    const Open open = load(index);
    if (!exact() && outside_beam(label.node, parent_rank_)) return false;
    const Candidate candidate = describe(label.cost, open, parent_state_.data(), lost_);
    Front<Words>& kept = front(label.node, label.parent);
    if (kept.dominates(candidate)) return false;
    front_bytes_ += kept.insert(candidate);
    labels_.kept.push_back(index);
    if (!exact()) {
      beams_[label.node].push(parent_rank_);
      if (int(beams_[label.node].size()) > task_.beam) beams_[label.node].pop();
    }
    prepare(index, open);
    return true;
  }

  void extend(int index) {
    const Label label = labels_[index];
    if (label.length > 2 * graph_.nodes) {
      swept_.runaway = labels_.path(index);
      return;
    }
    for (int w = 0; w < words(); ++w) {
      const Word next = side_.next(label.node, parent_open_, parent_sets_.data() + words(), lost_, w) & early_[w];
      for_each_item(next, w, [&](int request) { extend_to(index, label, graph_.first[request]); });
    }
    const std::uint8_t* arcs = side_.arcs[label.node];
    for (const int request : parent_open_) {
      if (arcs[graph_.last[request]]) extend_to(index, label, graph_.last[request]);
    }
    if (parent_open_.empty() && arcs[kEnd]) finish(index, label);
    if (parent_open_.empty() && arcs[kReload]) extend_to(index, label, kReload);
  }

  Step step_to(const Label& label, int head) const {
    Step step{label.node, head, label.time, label.cost + side_.reduced[label.node][head]};
    if (label.node == kReload) {
      for (const auto& [next, dual] : side_.after_reload[labels_[label.parent].node])
        step.cost -= next == head ? dual : 0;
    }
    return step;
  }

  void finish(int index, const Label& label) {
    Step step = step_to(label, kEnd);
    if (!resources_.extend(step, parent_state_.data(), child_state_.data())) return;
    swept_.routes.offer(step.cost, index);
    if (task_.used && step.cost < task_.gap) (*task_.used)[label.node][kEnd] = true;
  }

  // Most extensions fail one of these tests, so they are kept apart from the costly ones.
  [[gnu::always_inline]] void extend_to(int index, const Label& label, int head) {
    const double time = std::max(label.time + graph_.time[label.node][head], graph_.opens[head]);
    if (time > task_.until || time > graph_.latest[head]) return;
    for (const int other : parent_open_) {
      const int delivery = graph_.last[other];
      if (delivery != head && time + graph_.soonest[head][delivery] > graph_.latest[delivery]) return;
    }
    make_child(index, label, head);
  }

  void make_child(int index, const Label& label, int head) {
    Step step = step_to(label, head);
    const int request = graph_.request[head], change = graph_.is_pickup(head) - graph_.is_delivery(head);
    if (!exact() &&
        outside_beam(head, parent_rank_ - label.cost + step.cost + (change ? change * side_.owed[request] : 0)))
      return;
    if (!resources_.extend(step, parent_state_.data(), child_state_.data()) || step.time > task_.until ||
        step.time <= after_)
      return;
    const int bucket = side_.bucket(head, step.time);
    if (const Outlook* outlook = task_.outlook) {
      const double advanced = advanced_ + (change ? change * outlook->advance(side_, request) : 0);
      if (step.cost + advanced + outlook->rest(bucket) >= task_.gap) return;
    }

    Word* sets = child_sets_.data();
    copy_few(parent_sets_.data(), words(), sets);
    if (change) change > 0 ? add(sets, request) : remove(sets, request);
    const bool forgets = change <= 0 || task_.pickups_forget;
    Word* memory = sets + words();
    for (int w = 0; w < words(); ++w) {
      memory[w] = (parent_sets_[words() + w] & (forgets ? (*task_.memory)[head][w] : ~Word{0})) | sets[w];
    }
    if (request >= 0) add(memory, request);
    step.cost += side_.cuts.visit(head, step.time, parent_sets_.data() + 2 * words(), memory + words());

    // An arc has to be marked even where another label dominates, since that one may have come by another.
    const auto hopeless = [&] {
      return task_.bounds && step.time >= task_.from && !task_.bounds->possible(half_, head, step.time, task_.gap);
    };
    if (task_.used) {
      if (hopeless()) return;
      (*task_.used)[label.node][head] = true;
    }
    const Word* lost = side_.unreachable(bucket);
    if (head != kReload) {
      const int own = champions_[bucket].label, earlier = bucket % Side::kBuckets ? champions_[bucket - 1].label : own;
      if (beaten(own, step, lost) || (earlier != own && beaten(earlier, step, lost))) return;
    }
    const Open open = Open::of(sets, side_.rigid.data(), words(), child_open_);
    if (front(head, index).dominates(describe(step.cost, open, child_state_.data(), lost))) return;
    if (!child_open_.empty() && step.time > side_.deliveries.latest(head, child_open_)) return;
    if (!task_.used && hopeless()) return;
    crown(push({step.cost, step.time, index, head, label.length + 1}), bucket, rank(step.cost, child_open_));
  }

  Side& side_;
  const Graph& graph_;
  const Sweep task_;
  const Used resources_;

  Swept swept_;
  Labels& labels_;
  LabelQueue queue_;
  std::vector<Front<Words>> fronts_;
  std::size_t front_bytes_ = 0;
  std::vector<std::priority_queue<double>> beams_;

  std::vector<Word> early_;  // The requests that can be begun before the sweep ends.
  std::vector<Word> parent_sets_, child_sets_;
  std::vector<double> parent_state_, child_state_, keys_, rival_keys_;
  std::vector<Champion> champions_;
  std::vector<int> parent_open_, child_open_;
  double parent_rank_ = 0, advanced_ = 0, after_ = -kInfinity;
  const Word* lost_ = nullptr;
  Half half_{};
};

}  // namespace cgpdp
