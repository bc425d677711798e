#include "pricing/cpp/join.h"

#include <algorithm>

namespace cgpdp {
namespace {

constexpr int kSampled = 16;  // The way to divide a list is chosen from so many of its labels.

}  // namespace

Join::Join(const Direction& asking, const Direction& opposite, const Labels& labels, const Duals& duals,
           const ResourceOptions& options, const time_windows::MirrorClock& clock)
    : asking_(asking),
      opposite_(opposite),
      labels_(labels),
      clock_(clock),
      resources_(asking.graph, opposite.graph, options),
      tries_(opposite.graph.nodes),
      least_(opposite.graph.nodes * Direction::kBuckets, kInfinity) {
  const Graph &graph = asking.graph, &other = opposite.graph;
  if (graph.timing && other.timing) {
    timing_.emplace(TimingJoin{graph.is_mirror ? TimetableJoin(other, graph) : TimetableJoin(graph, other),
                               Timetable(graph, options), timing_offset(graph, options),
                               timing_offset(other, options)});
  }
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
    tries_[label.node].leaf_for(open, label.cost).list.push_back({label.time, label.cost, label.cost, index});
    double& least = least_[asking.bucket(label.node, clock.opposite(label.time))];
    least = std::min(least, label.cost);
  }
  Direction::spread_to_earlier(least_);
  SplitSample sample(1 + labels.state_size(), opposite.words, opposite.cuts.words);
  for (Trie<Rows>& trie : tries_) trie.each_leaf([&](Rows& rows) { finish(rows, sample); });
}

// The rows have come in order of time.
void Join::finish(Rows& rows, SplitSample& sample) {
  const int size = int(rows.list.size());
  rows.sets.resize(std::size_t(size) * set_words());
  if (size <= opposite_.longest_list) return fill(rows, 0, size);
  rows.first_box = int(boxes_.size());
  add_box(rows, 0, size, 0, sample);
}

// Gives these rows their sets and their running least cost.
void Join::fill(Rows& rows, int begin, int end) const {
  for (int at = begin; at < end; ++at) {
    Row& row = rows.list[at];
    if (at > begin) row.least = std::min(row.cost, rows.list[at - 1].least);
    copy_few(labels_.sets(row.label) + opposite_.words, set_words(), &rows.sets[std::size_t(at) * set_words()]);
  }
}

std::optional<Split> Join::choose_split(std::span<const Row> rows, int& turn, SplitSample& sample) const {
  if (int(rows.size()) <= opposite_.longest_list) return std::nullopt;
  sample.clear();
  for (std::size_t at = 0; at < kSampled; ++at) {
    const Row& row = rows[at * rows.size() / kSampled];
    const Word* memory = labels_.sets(row.label) + opposite_.words;
    sample.add(row.cost, [&](int k) { return value_of(row, k); }, memory, memory + opposite_.words);
  }
  return sample.choose(turn, opposite_.cuts);
}

void Join::add_box(Rows& rows, int begin, int end, int turn, SplitSample& sample) {
  const std::size_t box = boxes_.size(), words = set_words(), numbers = labels_.state_size();
  boxes_.push_back({kInfinity, kInfinity, begin, end});
  box_sets_.resize(box_sets_.size() + words, ~Word{0});
  box_states_.resize(box_states_.size() + numbers, kInfinity);
  const auto include = [&](double cost, double time, const Word* sets, const double* state) {
    boxes_[box].least = std::min(boxes_[box].least, cost);
    boxes_[box].earliest = std::min(boxes_[box].earliest, time);
    for (std::size_t w = 0; w < words; ++w) box_sets_[box * words + w] &= sets[w];
    for (std::size_t k = 0; k < numbers; ++k)
      box_states_[box * numbers + k] = std::min(box_states_[box * numbers + k], state[k]);
  };

  const std::span<Row> own(rows.list.data() + begin, end - begin);
  if (const std::optional<Split> split = choose_split(own, turn, sample)) {
    const auto is_on_side_one = [&](const Row& row) {
      const Word* memory = labels_.sets(row.label) + opposite_.words;
      return split->side_of([&](int k) { return value_of(row, k); }, memory, memory + opposite_.words);
    };
    // Side 1 comes first. It has used more, and so tends to have earned more.
    const int middle = end - int(std::ranges::stable_partition(own, is_on_side_one).size());
    for (const auto& [from, to] : {std::pair(begin, middle), std::pair(middle, end)}) {
      const std::size_t part = boxes_.size();
      add_box(rows, from, to, turn, sample);
      include(boxes_[part].least, boxes_[part].earliest, &box_sets_[part * words], box_states_.data() + part * numbers);
    }
  } else {
    fill(rows, begin, end);
    for (const Row& row : own)
      include(row.cost, row.time, labels_.sets(row.label) + opposite_.words, labels_.state(row.label));
  }
  boxes_[box].after = int(boxes_.size());
}

bool Join::timing_joins(const HalfRoute& half, int head, double time, const Row& row) const {
  const double* state = labels_.state(row.label) + timing_->opposite_offset;
  if (asking_.graph.is_mirror) return timing_->join.joins(head, row.time, state, time, half.arrival);
  return timing_->join.joins(head, time, half.arrival, row.time, state);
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
  HalfRouteStorage storage;
  // The latest come first: they are the likeliest to be joined, and so soon lower the limit.
  for (int at = int(kept.size()) - 1 - first, turn = 1; at >= 0; at -= step, ++turn) {
    if (turn % 256 == 0 && deadline.expired()) return false;
    if (at >= 4 * step) labels.prefetch(kept[at - 4 * step]);
    const int index = kept[at];
    const HalfRoute half = half_route(labels, index, storage);
    each_next_stop(half, labels[index].time, storage, [&](int head, double time) {
      if (time > from) offer_best(half, index, head, time, routes);
    });
  }
  return true;
}

bool Join::mark_arcs(const Labels& labels, double limit, Matrix<std::uint8_t>& used, const Deadline& deadline) const {
  HalfRouteStorage storage;
  std::size_t turn = 0;
  for (const int index : labels.kept()) {
    if (++turn % 256 == 0 && deadline.expired()) return false;
    const HalfRoute half = half_route(labels, index, storage);
    each_next_stop(half, labels[index].time, storage, [&](int head, double time) {
      if (!used[half.node][head]) used[half.node][head] = can_complete(half, head, time, limit);
    });
  }
  return true;
}

}  // namespace cgpdp
