#pragma once

// The join of bidirectional labelling (Righini and Salani 2006): a label of one direction, an arc and a label of the
// other make a route. Arc fixing and route enumeration use the same index to bound what a label can still come to.

#include <span>
#include <vector>

#include "network/cpp/resources.h"
#include "pricing/cpp/direction.h"
#include "pricing/cpp/labels.h"
#include "pricing/cpp/splitting.h"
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
  const double* arrival;  // Under timing rules: their state at the stop through which it is to be completed.
};

// Scratch space for a `HalfRoute`.
struct HalfRouteStorage {
  std::vector<int> open;
  std::vector<double> arrival;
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

  // One of the asking direction's `labels`.
  HalfRoute half_route(const Labels& labels, int index, HalfRouteStorage& storage) const {
    const Word* sets = labels.sets(index);
    const auto open = OpenRequests::of(sets, asking_.unskippable.data(), asking_.words, storage.open);
    if (timing_) storage.arrival.resize(timing_->timetable.size());
    return {.cost = labels[index].cost + correction(storage.open),
            .node = labels[index].node,
            .open = open,
            .memory = sets + asking_.words,
            .cuts = sets + 2 * asking_.words,
            .state = labels.state(index),
            .arrival = storage.arrival.data()};
  }

  // Calls `use(head, time)` for each way to a stop or reload that may follow `half`, which is there at `since`. It is
  // for forward labels and an exact mirror, where only the windows and the timing rules move the clock.
  template <class Use>
  void each_next_stop(const HalfRoute& half, double since, HalfRouteStorage& storage, Use&& use) const {
    const Graph& graph = asking_.graph;
    const auto go_to = [&](int head) {
      const double time = time_windows::advance(graph, since, half.node, head);
      if (!time_windows::in_time(graph, head, time)) return;
      if (!timing_) return use(head, time);
      each_way(half, {half.node, head, since, 0}, storage, [&](const Step& way) { use(head, way.time); });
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
  // One label of the opposite direction. `least` is the lowest cost of this row and those before it in its box.
  struct Row {
    double time, cost, least;
    int label;
  };
  // Some rows that lie together, and the best that any of them has of each thing.
  struct Box {
    double least, earliest;
    int begin, end;
    int after = 0;  // The next box that is no part of this one. If it has no parts, its rows are in order of time.
  };
  struct Rows {
    std::vector<Row> list;
    std::vector<Word> sets;  // The memory and the cuts of each, side by side for the cache's sake.
    int first_box = -1;      // It has them all. A short list has none, and is in order of time.
  };

  // What the join needs of the timing rules, if the mirror keeps some.
  struct TimingJoin {
    TimetableJoin join;
    Timetable timetable;          // The asking direction's.
    int offset, opposite_offset;  // Where the rules' part of a state begins.
  };

  // These two are kept out of line, so that the join stays small for problems without timing rules.
  template <class Use>
  [[gnu::noinline]] void each_way(const HalfRoute& half, const Step& step, HalfRouteStorage& storage, Use&& use) const {
    timing_->timetable.each_way(step, half.state + timing_->offset, storage.arrival.data(), use);
  }
  bool timing_joins(const HalfRoute& half, int head, double time, const Row& row) const;

  int set_words() const { return opposite_.words + opposite_.cuts.words; }
  // The values by which rows are divided are the time and then the state.
  double value_of(const Row& row, int k) const { return k ? labels_.state(row.label)[k - 1] : row.time; }
  void finish(Rows& rows, SplitSample& sample);
  void add_box(Rows& rows, int begin, int end, int turn, SplitSample& sample);
  std::optional<Split> choose_split(std::span<const Row> rows, int& turn, SplitSample& sample) const;
  void fill(Rows& rows, int begin, int end) const;
  void offer_best(const HalfRoute& half, int index, int head, double time, BestRoutes& routes) const;

  // The opposite label has counted entering the head.
  double cost_to(const HalfRoute& half, int head) const {
    return half.cost + asking_.reduced[half.node][head] - asking_.entering[head];
  }

  // The cost of a completion with these sets, once it is joined to `half`. It is at least `most` if that cannot be.
  [[gnu::always_inline]] double joined_cost(double cost, const Word* sets, const HalfRoute& half, double most) const {
    Word served_twice = 0;
    for (int w = 0; w < opposite_.words; ++w) served_twice |= sets[w] & half.memory[w] & ~half.open.set[w];
    return served_twice ? kInfinity : opposite_.cuts.joined_cost(cost, most, sets + opposite_.words, half.cuts);
  }

  // Calls `use(cost, label)` for each row that completes `half` for less than `most`, until it returns true. It may
  // lower `most` as it goes.
  template <class Use>
  bool scan(const Rows& rows, const HalfRoute& half, int head, double time, const double& most, Use&& use) const {
    const double latest = clock_.opposite(time);
    std::size_t scanned = 0;
    // The longest completions that are in time tend to cost least, so they come first.
    const auto scan_rows = [&](int begin, int end) {
      const Row* list = rows.list.data();
      if (begin == end || list[end - 1].least >= most) return false;
      const Row* row = std::ranges::upper_bound(list + begin, list + end, latest, {}, &Row::time);
      while (row != list + begin) {
        --row;
        ++scanned;
        if (row->least >= most) break;
        if (row->cost >= most) continue;
        const double cost = joined_cost(row->cost, rows.sets.data() + (row - list) * set_words(), half, most);
        if (cost >= most || !resources_.joins(half.state, half.node, head, labels_.state(row->label))) continue;
        if (timing_ && !timing_joins(half, head, time, *row)) continue;
        if (use(cost, row->label)) return true;
      }
      return false;
    };
    bool found = false;
    if (rows.first_box < 0) {
      found = scan_rows(0, int(rows.list.size()));
    } else {
      for (int at = rows.first_box, end = boxes_[at].after; at < end && !found; scanned += kRowsPerTest) {
        const Box& box = boxes_[at];
        const bool enters = may_complete(at, half, head, latest, most);
        found = enters && box.after == at + 1 && scan_rows(box.begin, box.end);
        at = enters ? at + 1 : box.after;
      }
    }
    if (scanned) rows_scanned_ += scanned;
    return found;
  }

  [[gnu::always_inline]] bool may_complete(std::size_t box, const HalfRoute& half, int head, double latest,
                                           double most) const {
    const double least = boxes_[box].least;
    if (least >= most || boxes_[box].earliest > latest) return false;
    if (joined_cost(least, &box_sets_[box * set_words()], half, most) >= most) return false;
    return resources_.may_join(half.state, half.node, head, box_states_.data() + box * labels_.state_size());
  }

  static constexpr std::size_t kRowsPerTest = 4;  // The test of a box takes as long as so many rows.
  static inline thread_local std::size_t rows_scanned_ = 0;

  const Direction& asking_;
  const Direction& opposite_;
  const Labels& labels_;
  const time_windows::MirrorClock clock_;
  const ResourceJoin resources_;
  std::optional<TimingJoin> timing_;
  std::vector<double> corrections_;  // By request.
  std::vector<Trie<Rows>> tries_;    // By node.
  std::vector<Box> boxes_;           // Each is followed by its parts.
  std::vector<Word> box_sets_;       // By box: the bits that all its rows have,
  std::vector<double> box_states_;   // and the least of each number in their states.
  std::vector<double> least_;        // By the asking direction's bucket: the lowest cost of a completion.
};

}  // namespace cgpdp
