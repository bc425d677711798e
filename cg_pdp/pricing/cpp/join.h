#pragma once

// The join of bidirectional labelling (Righini and Salani 2006): a label of one direction, an arc and a label of the
// other make a route. Arc fixing and route enumeration use the same index to bound what a label can still come to.

#include <span>
#include <vector>

#include "network/cpp/resources.h"
#include "pricing/cpp/direction.h"
#include "pricing/cpp/labels.h"
#include "pricing/cpp/trie.h"

namespace cgpdp {

// A label that asks to be completed.
struct HalfRoute {
  double cost;  // Its reduced cost, with `Join::correction`.
  int node;
  OpenRequests open;
  const Word* memory;
  const Word* cuts;
  const double* state;
};

// The labels of the `opposite` direction, indexed by node, open requests and time as completions for those of the
// `asking` one. A rule that has no mirror is left out of the test, so with one it gives only lower bounds.
class Join {
 public:
  // `labels` were made in the opposite direction, under these `options`.
  Join(const Direction& asking, const Direction& opposite, const Labels& labels, const Duals& duals,
       const ResourceOptions& options, const time_windows::MirrorClock& clock);

  // Takes off what both halves of a route have counted, if they meet with these requests open.
  double correction(std::span<const int> open) const {
    double sum = -opposite_.start_cost;
    for (const int request : open) sum += corrections_[request];
    return sum;
  }

  // Offers to `routes` the best route through each arc from every `step`th of the asking direction's `labels`, from
  // number `first` on. It takes only arcs whose head is served after the time `from`. False if the deadline cut it
  // short.
  bool offer_routes(const Labels& labels, double from, int first, int step, BestRoutes& routes,
                    const Deadline& deadline) const;

  // False only if no route with a reduced cost below `limit` goes on from `half` through `head` at `time`.
  bool can_complete(const HalfRoute& half, int head, double time, double limit) const {
    // The label that stands for the rest of the route may have fewer open requests. So it may also have skipped the
    // head, and be at another node.
    const Word* unskippable = opposite_.unskippable.data();
    if (opposite_.graph.is_delivery(head) && !has(unskippable, opposite_.graph.request[head])) return true;
    const double most = limit - cost_to(half, head);
    if (least_[asking_.bucket(head, time)] >= most) return false;
    OpenRequests open = half.open;
    open.unskippable = 0;
    for (const int request : open.list) open.unskippable += has(unskippable, request);
    return tries_[head].at_subset(open, unskippable, most, [&](const Rows& rows) {
      return scan(rows, half, head, time, most, [](double, int) { return true; });
    });
  }

 private:
  // One label of the opposite direction. `least` is the lowest cost of this row and those before it.
  struct Row {
    double time, cost, least;
    int label;
  };
  using Rows = std::vector<Row>;  // In order of time.

  void offer_best(const HalfRoute& half, int index, int head, double time, BestRoutes& routes) const;

  // The opposite label has counted entering the head.
  double cost_to(const HalfRoute& half, int head) const {
    return half.cost + asking_.reduced[half.node][head] - asking_.entering[head];
  }

  // Calls `use(cost, label)` for each row that completes `half` for less than `most`, until it returns true. It may
  // lower `most` as it goes. The longest completions that are in time tend to cost least, so they come first.
  template <class Use>
  bool scan(const Rows& rows, const HalfRoute& half, int head, double time, const double& most, Use&& use) const {
    if (rows.empty() || rows.back().least >= most) return false;
    const int words = opposite_.words;
    auto row = std::ranges::upper_bound(rows, clock_.opposite(time), {}, &Row::time);
    while (row != rows.begin()) {
      --row;
      if (row->least >= most) break;
      if (row->cost >= most) continue;
      const Word* sets = labels_.sets(row->label);
      Word served_twice = 0;
      for (int w = 0; w < words; ++w) served_twice |= sets[words + w] & half.memory[w] & ~half.open.set[w];
      if (served_twice || !resources_.joins(half.state, half.node, head, labels_.state(row->label))) continue;
      const double cost = row->cost + opposite_.cuts.join_penalty(sets + 2 * words, half.cuts);
      if (cost < most && use(cost, row->label)) return true;
    }
    return false;
  }

  const Direction& asking_;
  const Direction& opposite_;
  const Labels& labels_;
  const time_windows::MirrorClock clock_;
  const ResourceJoin resources_;
  std::vector<double> corrections_;  // By request.
  std::vector<Trie<Rows>> tries_;    // By node.
  std::vector<double> least_;        // By the asking direction's bucket: the lowest cost of a completion.
};

}  // namespace cgpdp
