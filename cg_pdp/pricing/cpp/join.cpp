#include "pricing/cpp/join.h"

#include <algorithm>

namespace cgpdp {

Join::Join(const Direction& asking, const Direction& opposite, const Labels& labels, const Duals& duals,
           const ResourceOptions& options, const time_windows::MirrorClock& clock)
    : asking_(asking),
      opposite_(opposite),
      labels_(labels),
      clock_(clock),
      resources_(asking.graph, opposite.graph, options),
      tries_(opposite.graph.nodes),
      least_(opposite.graph.nodes * Direction::kBuckets, kInfinity) {
  for (int request = 0; request < opposite.graph.requests; ++request) {
    // Each half has earned an open request's dual, and its own shift. The route earns the dual once.
    const double earned_here = -asking.entering[asking.graph.first[request]];
    const double earned_there = -opposite.entering[opposite.graph.first[request]];
    corrections_.push_back(earned_here + earned_there - duals.requests[request]);
  }
  std::vector<int> list;
  for (const int index : labels.kept()) {
    const Label& label = labels[index];
    const auto open = OpenRequests::of(labels.sets(index), opposite.unskippable.data(), opposite.words, list);
    Rows& rows = tries_[label.node].leaf_for(open, label.cost);
    const double least_before = rows.list.empty() ? kInfinity : rows.list.back().least;
    rows.list.push_back({label.time, label.cost, std::min(label.cost, least_before), index});
    const Word* memory = labels.sets(index) + opposite.words;
    rows.sets.insert(rows.sets.end(), memory, memory + opposite.words + opposite.cuts.words);
    double& least = least_[asking.bucket(label.node, clock.opposite(label.time))];
    least = std::min(least, label.cost);
  }
  Direction::spread_to_earlier(least_);
}

// Offers the cheapest route that goes on from `half`, which is label number `index`, through `head` at `time`.
[[gnu::always_inline]] inline void Join::offer_best(const HalfRoute& half, int index, int head, double time,
                                                    BestRoutes& routes) const {
  const double cost = cost_to(half, head);
  double most = routes.limit() - cost;
  if (least_[asking_.bucket(head, time)] >= most) return;
  int best = -1;
  const auto improve = [&](double completion, int label) {
    most = completion;
    best = label;
    return false;
  };
  tries_[head].at_set(half.open, most, [&](const Rows& rows) { return scan(rows, half, head, time, most, improve); });
  if (best >= 0) routes.offer(cost + most, index, best);
}

bool Join::offer_routes(const Labels& labels, double from, int first, int step, BestRoutes& routes,
                        const Deadline& deadline) const {
  const std::vector<int>& kept = labels.kept();
  std::vector<int> list;
  // The latest come first: they are the likeliest to be joined, and so soon lower the limit.
  for (int at = int(kept.size()) - 1 - first, turn = 1; at >= 0; at -= step, ++turn) {
    if (turn % 256 == 0 && deadline.expired()) return false;
    if (at >= 4 * step) labels.prefetch(kept[at - 4 * step]);
    const int index = kept[at];
    const HalfRoute half = half_route(labels, index, list);
    each_next_stop(half, labels[index].time, [&](int head, double time) {
      if (time > from) offer_best(half, index, head, time, routes);
    });
  }
  return true;
}

bool Join::mark_arcs(const Labels& labels, double limit, Matrix<std::uint8_t>& used, const Deadline& deadline) const {
  std::vector<int> list;
  std::size_t turn = 0;
  for (const int index : labels.kept()) {
    if (++turn % 256 == 0 && deadline.expired()) return false;
    const HalfRoute half = half_route(labels, index, list);
    each_next_stop(half, labels[index].time, [&](int head, double time) {
      if (!used[half.node][head]) used[half.node][head] = can_complete(half, head, time, limit);
    });
  }
  return true;
}

}  // namespace cgpdp
