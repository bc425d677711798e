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

  const Labels& labels() const { return labels_; }
  // The rows that all searches on this thread have looked at so far.
  static std::size_t rows_scanned() { return rows_scanned_; }

  // One of the asking direction's `labels`. `list` is the storage for its open requests.
  HalfRoute half_route(const Labels& labels, int index, std::vector<int>& list) const {
    const Word* sets = labels.sets(index);
    const auto open = OpenRequests::of(sets, asking_.unskippable.data(), asking_.words, list);
    return {.cost = labels[index].cost + correction(list),
            .node = labels[index].node,
            .open = open,
            .memory = sets + asking_.words,
            .cuts = sets + 2 * asking_.words,
            .state = labels.state(index)};
  }

  // Calls `use(head, time)` for each stop or reload that may follow `half`, which is there at `since`. Where the mirror
  // is exact, only the windows move the clock.
  template <class Use>
  void each_next_stop(const HalfRoute& half, double since, Use&& use) const {
    const Graph& graph = asking_.graph;
    const auto go_to = [&](int head) {
      const double time = time_windows::advance(graph, since, half.node, head);
      if (time_windows::in_time(graph, head, time)) use(head, time);
    };
    const Word* unreachable = asking_.unreachable(asking_.bucket(half.node, since));
    for (int w = 0; w < asking_.words; ++w) {
      const Word next = asking_.next_requests(half.node, half.open.list, half.memory, unreachable, w);
      for_each_item(next, w, [&](int request) { go_to(graph.first[request]); });
    }
    for (const int request : half.open.list) {
      if (asking_.arcs[half.node][graph.last[request]]) go_to(graph.last[request]);
    }
    if (half.open.list.empty() && asking_.arcs[half.node][kReload]) go_to(kReload);
  }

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

  // Marks the arcs to a stop by which one of the asking direction's `labels` can be completed to a reduced cost below
  // `limit`. It is for graphs without pairs. False if the deadline cut it short.
  bool mark_arcs(const Labels& labels, double limit, Matrix<std::uint8_t>& used, const Deadline& deadline) const;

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

  // Calls `use` with each label that completes `half` through `head` at `time` to a reduced cost below `limit`.
  template <class Use>
  void each_completion(const HalfRoute& half, int head, double time, double limit, Use&& use) const {
    const double most = limit - cost_to(half, head);
    tries_[head].at_set(half.open, most, [&](const Rows& rows) {
      return scan(rows, half, head, time, most, [&](double, int label) {
        use(label);
        return false;
      });
    });
  }

 private:
  // One label of the opposite direction. `least` is the lowest cost of this row and those before it.
  struct Row {
    double time, cost, least;
    int label;
  };
  struct Rows {
    std::vector<Row> list;   // In order of time.
    std::vector<Word> sets;  // The memory and the cuts of each, side by side for the cache's sake.
  };

  void offer_best(const HalfRoute& half, int index, int head, double time, BestRoutes& routes) const;

  // The opposite label has counted entering the head.
  double cost_to(const HalfRoute& half, int head) const {
    return half.cost + asking_.reduced[half.node][head] - asking_.entering[head];
  }

  // Calls `use(cost, label)` for each row that completes `half` for less than `most`, until it returns true. It may
  // lower `most` as it goes. The longest completions that are in time tend to cost least, so they come first.
  template <class Use>
  bool scan(const Rows& rows, const HalfRoute& half, int head, double time, const double& most, Use&& use) const {
    if (rows.list.empty() || rows.list.back().least >= most) return false;
    const int words = opposite_.words, stride = words + opposite_.cuts.words;
    auto row = std::ranges::upper_bound(rows.list, clock_.opposite(time), {}, &Row::time);
    const auto first = row;
    bool found = false;
    while (!found && row != rows.list.begin()) {
      --row;
      if (row->least >= most) break;
      if (row->cost >= most) continue;
      const Word* sets = rows.sets.data() + (row - rows.list.begin()) * stride;
      Word served_twice = 0;
      for (int w = 0; w < words; ++w) served_twice |= sets[w] & half.memory[w] & ~half.open.set[w];
      if (served_twice) continue;
      const double cost = opposite_.cuts.joined_cost(row->cost, most, sets + words, half.cuts);
      if (cost >= most || !resources_.joins(half.state, half.node, head, labels_.state(row->label))) continue;
      found = use(cost, row->label);
    }
    rows_scanned_ += first - row;
    return found;
  }

  static inline thread_local std::size_t rows_scanned_ = 0;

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
