#pragma once

// The labels of one direction, indexed as ways to complete a label of the other. They join two halves into a
// route, and bound what a label can still come to.

#include <optional>
#include <vector>

#include "network/cpp/resources.h"
#include "pricing/cpp/labels.h"
#include "pricing/cpp/side.h"
#include "pricing/cpp/trie.h"

namespace cgpdp {

// A label that is about to drive to a node.
struct Half {
  double cost;  // With `Completions::adjustment`.
  int node;
  Open open;
  const Word* memory;
  const Word* cuts;
  const double* state;
};

class Completions {
 public:
  // `end` is the time at which the mirror's day begins, with its slack.
  Completions(const Side& asking, const Side& side, const Labels& labels, const Duals& duals,
              const ResourceOptions& rules, double end)
      : asking_(asking),
        side_(side),
        labels_(labels),
        end_(end),
        join_(asking.graph, side.graph, rules),
        tries_(side.graph.nodes),
        least_(side.graph.nodes * Side::kBuckets, kInfinity) {
    for (int request = 0; request < side.graph.requests; ++request) {
      // Each half has earned an open request's dual, and its own shift.
      offsets_.push_back(-asking.entering[asking.graph.first[request]] - side.entering[side.graph.first[request]] -
                         duals.requests[request]);
    }
    std::vector<int> list;
    for (const int index : labels.kept) {
      const Label& label = labels[index];
      Rows& rows =
          tries_[label.node].leaf_for(Open::of(labels.sets(index), side.rigid.data(), side.words, list), label.cost);
      rows.push_back(
          {label.time, label.cost, std::min(label.cost, rows.empty() ? kInfinity : rows.back().least), index});
      double& least = least_[asking.bucket(label.node, end - label.time)];
      least = std::min(least, label.cost);
    }
    Side::spread_back(least_);
  }

  // What both halves have counted.
  double adjustment(std::span<const int> open) const {
    double sum = -side_.start_cost;
    for (const int request : open) sum += offsets_[request];
    return sum;
  }

  // The cheapest route below `limit` that goes on through `head` at `time`: its reduced cost, and its label or -1.
  std::pair<double, int> best(const Half& half, int head, double time, double limit) const {
    const double cost = cost_to(half, head);
    double most = limit - cost;
    int found = -1;
    if (least_[asking_.bucket(head, time)] >= most) return {limit, found};
    tries_[head].at_set(half.open, most, [&](const Rows& rows) {
      return scan(rows, half, head, time, most,
                  [&](double rest, int label) { return most = rest, found = label, false; });
    });
    return {cost + most, found};
  }

  // False only if there is no such route. The label that stands for the rest of it may have fewer open requests.
  bool possible(const Half& half, int head, double time, double limit) const {
    // That label may also have skipped the head, and so be at another node.
    if (side_.graph.is_delivery(head) && !has(side_.rigid.data(), side_.graph.request[head])) return true;
    const double most = limit - cost_to(half, head);
    if (least_[asking_.bucket(head, time)] >= most) return false;
    Open open = half.open;
    open.rigid = 0;
    for (const int request : open.list) open.rigid += has(side_.rigid.data(), request);
    return tries_[head].at_subset(open, side_.rigid.data(), most, [&](const Rows& rows) {
      return scan(rows, half, head, time, most, [](double, int) { return true; });
    });
  }

 private:
  struct Row {
    double time, cost, least;  // The least cost is of this row and those before it.
    int label;
  };
  using Rows = std::vector<Row>;

  double cost_to(const Half& half, int head) const {
    return half.cost + asking_.reduced[half.node][head] - asking_.entering[head];
  }

  // The longest halves that are in time tend to cost least, so they come first.
  template <class Use>
  bool scan(const Rows& rows, const Half& half, int head, double time, const double& most, Use&& use) const {
    if (rows.empty() || rows.back().least >= most) return false;
    const int words = side_.words;
    for (auto row = std::ranges::upper_bound(rows, end_ - time, {}, &Row::time); row != rows.begin();) {
      if ((--row)->least >= most) break;
      if (row->cost >= most) continue;
      const Word* sets = labels_.sets(row->label);
      Word twice = 0;
      for (int w = 0; w < words; ++w) twice |= sets[words + w] & half.memory[w] & ~half.open.set[w];
      if (twice || !join_.joins(half.state, half.node, head, labels_.state(row->label))) continue;
      const double rest = row->cost + side_.cuts.joint(sets + 2 * words, half.cuts);
      if (rest < most && use(rest, row->label)) return true;
    }
    return false;
  }

  const Side &asking_, &side_;
  const Labels& labels_;
  double end_;
  ResourceJoin join_;
  std::vector<double> offsets_;
  std::vector<Trie<Rows>> tries_;
  std::vector<double> least_;  // By the asking side's bucket.
};

}  // namespace cgpdp
