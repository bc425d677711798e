#include "pricing/cpp/enumeration.h"

#include "network/cpp/evaluator.h"
#include "pricing/cpp/queue.h"

namespace cgpdp {
namespace {

constexpr std::size_t kRowsPerLabel = 250;  // Looking at this many completions takes as long as a label.

// What each arc adds to a route's word of marks.
Matrix<Word> marks_by_arc(const Graph& graph, const Marks& marks) {
  Matrix<Word> by_arc(graph.nodes, graph.nodes);
  int bit = 0;
  for (const auto& [tail, head] : marks.arcs) by_arc[tail][head] |= Word{1} << bit++;
  for (const auto& set : marks.sets) {
    // An arc within the set saves an entry, so these tell as much of routes with the same stops. They are undirected.
    for (const int tail : set) {
      for (const int head : set) by_arc[tail][head] |= Word{1} << bit;
    }
    bit += int(std::bit_width(set.size()));
  }
  return by_arc;
}

// The labels that a step may have taken when this share of it is done. Beyond them, it is not expected to finish.
std::size_t labels_allowed(const Limits& limits, double share) {
  constexpr double kGrowth = 0.7;             // Early work finds more that is new.
  constexpr std::size_t kFewLabels = 20'000;  // No forecast is made from fewer.
  if (share >= 1) return limits.labels;
  return std::max(std::size_t(std::pow(share, kGrowth) * double(limits.labels)), std::min(kFewLabels, limits.labels));
}

// One direction of an enumeration.
struct Side {
  Direction& direction;
  const Join& join;
  Matrix<Word> marks;
  double until = kInfinity;         // Later labels are left to the other direction.
  const Labels* relaxed = nullptr;  // Those of pricing in this direction, which tell how much lies before a time.

  double share_before(double time) const {
    if (!relaxed) return 1;
    const auto count_until = [&](double last) {
      const auto time_of = [&](int index) { return (*relaxed)[index].time; };
      return 1.0 + double(std::ranges::upper_bound(relaxed->kept(), last, {}, time_of) - relaxed->kept().begin());
    };
    return count_until(std::min(time, until)) / count_until(until);
  }
};

// Labelling without relaxations. Labels are rivals only if they have served the same requests, have the same ones open
// and agree in their marks. Of two rivals, one dominates if it is no later, has no greater true cost, and has
// no greater key under any rule.
//
// A label's sets are its open requests, its served requests, its cuts and one word of marks. Its true cost
// follows the state of its resources.
template <class Used>
class Enumerator {
 public:
  Enumerator(const Enumeration& task, const Side& side)
      : task_(task),
        side_(side),
        graph_(side.direction.graph),
        direction_(side.direction),
        words_(direction_.words),
        marks_(2 * words_ + direction_.cuts.words),
        resources_(graph_, {}),
        true_cost_(resources_.size()),
        labels_(marks_ + 1, true_cost_ + 1),
        queue_(direction_.horizon),
        chains_(1 << 12, -1),
        parent_sets_(marks_ + 1),
        child_sets_(parent_sets_),
        parent_state_(true_cost_ + 1),
        child_state_(true_cost_ + 1),
        keys_(resources_.key_count()),
        rival_keys_(keys_) {}

  Ending run(std::size_t& made, const Deadline& deadline) {
    resources_.start(child_state_.data());
    child_state_[true_cost_] = graph_.fixed_cost;
    push({direction_.start_cost, 0, -1, kStart, 0});
    Ending ending = Ending::finished;
    // Only a half counts its searches for completions: whole routes need far more labels, and are limited by those.
    const auto work = [&, before = Join::rows_scanned()] {
      return labels_.made() + (side_.relaxed ? (Join::rows_scanned() - before) / kRowsPerLabel : 0);
    };
    while (!queue_.empty() && ending == Ending::finished) {
      const int index = queue_.pop();
      if (dominated(labels_[index].node, labels_.sets(index), labels_.state(index))) {
        labels_.release(index);
        continue;
      }
      keep(index);
      if (labels_[index].node != kEnd) extend(index);
      if (labels_.made() > task_.limits.labels) ending = Ending::budget;
      if (2 * labels_.bytes() > task_.limits.bytes) ending = Ending::memory;
      if (labels_.kept().size() % 256 != 1) continue;
      if (work() > labels_allowed(task_.limits, side_.share_before(labels_[index].time))) ending = Ending::budget;
      if (deadline.expired()) ending = Ending::deadline;
    }
    made += work();
    return ending;
  }

  const Labels& labels() const { return labels_; }
  double true_cost(int index) const { return labels_.state(index)[true_cost_]; }
  Word marks(int index) const { return labels_.sets(index)[marks_]; }
  const Word* served(int index) const { return labels_.sets(index) + words_; }

 private:
  static constexpr double kAfterAllTimes = 1e100;

  // Whole routes wait to the last, and then come cheapest first.
  void push(const Label& label) {
    const int index = labels_.store(label, child_sets_.data(), child_state_.data());
    const double cost = child_state_[true_cost_];
    if (label.node == kEnd) {
      queue_.push({kAfterAllTimes * (1 + cost), 0, index});
    } else {
      queue_.push({label.time, float(cost), index});
    }
  }

  // The kept labels are in a hash table with chaining. Rivals share a chain.
  std::size_t chain_of(int node, const Word* sets) const {
    return hash_of(node + sets[marks_] * graph_.nodes, sets, 2 * words_) & (chains_.size() - 1);
  }

  void link(int index) {
    int& first = chains_[chain_of(labels_[index].node, labels_.sets(index))];
    next_in_chain_[index] = first;
    first = index;
  }

  void keep(int index) {
    if (int(next_in_chain_.size()) <= index) next_in_chain_.resize(2 * index + 1);
    if (labels_.kept().size() > chains_.size()) {
      chains_.assign(4 * chains_.size(), -1);
      for (const int kept : labels_.kept()) link(kept);
    }
    labels_.keep(index);
    link(index);
  }

  // Labels are kept in order of time, so no kept one is later. At the end only the cost counts.
  bool dominated(int node, const Word* sets, const double* state) {
    resources_.keys(state[true_cost_], state, keys_.data());
    for (int rival = chains_[chain_of(node, sets)]; rival >= 0; rival = next_in_chain_[rival]) {
      const double* other = labels_.state(rival);
      if (labels_[rival].node != node || other[true_cost_] > state[true_cost_]) continue;
      if (sets[marks_] != marks(rival) || !std::equal(sets, sets + 2 * words_, labels_.sets(rival))) continue;
      resources_.keys(other[true_cost_], other, rival_keys_.data());
      if (node == kEnd || std::ranges::equal(rival_keys_, keys_, std::less_equal{})) return true;
    }
    return false;
  }

  void extend(int index) {
    const Label label = labels_[index];
    copy_few(labels_.sets(index), int(parent_sets_.size()), parent_sets_.data());
    copy_few(labels_.state(index), true_cost_ + 1, parent_state_.data());
    const Word* served = parent_sets_.data() + words_;
    const auto open = OpenRequests::of(parent_sets_.data(), direction_.unskippable.data(), words_, parent_open_);
    const HalfRoute half{.cost = label.cost + side_.join.correction(parent_open_),
                         .node = label.node,
                         .open = open,
                         .memory = served,
                         .cuts = parent_sets_.data() + 2 * words_,
                         .state = parent_state_.data(),
                         .arrival = resources_.timing_of(child_state_.data())};

    const Word* unreachable = direction_.unreachable(direction_.bucket(label.node, label.time));
    for (int w = 0; w < words_; ++w) {
      const Word next = direction_.next_requests(label.node, parent_open_, served, unreachable, w);
      for_each_item(next, w, [&](int request) { extend_to(index, label, half, graph_.first[request]); });
    }
    const std::uint8_t* arcs = direction_.arcs[label.node];
    for (const int request : parent_open_) {
      if (arcs[graph_.last[request]]) extend_to(index, label, half, graph_.last[request]);
    }
    for (const int depot : {kEnd, kReload}) {
      if (parent_open_.empty() && arcs[depot]) extend_to(index, label, half, depot);
    }
  }

  void extend_to(int index, const Label& label, const HalfRoute& half, int head) {
    resources_.each_way({label.node, head, label.time, 0}, parent_state_.data(), child_state_.data(),
                        [&](const Step& step) { test_child(index, label, half, step); });
  }

  // The step's cost is what the resources have added.
  void test_child(int index, const Label& label, const HalfRoute& half, const Step& step) {
    const int head = step.head;
    if (step.time > side_.until && head != kEnd) return;
    double reduced = label.cost + direction_.reduced[label.node][head] + step.cost;
    const bool within_gap =
        head == kEnd ? reduced < task_.gap : side_.join.can_complete(half, head, step.time, task_.gap);
    if (!within_gap) return;
    child_state_[true_cost_] = parent_state_[true_cost_] + graph_.cost[label.node][head] + step.cost;

    Word* sets = child_sets_.data();
    copy_few(parent_sets_.data(), 2 * words_, sets);
    if (graph_.is_pickup(head)) add(sets, graph_.request[head]);
    if (graph_.is_delivery(head)) remove(sets, graph_.request[head]);
    if (head >= kFirstStop) add(sets + words_, graph_.request[head]);
    const auto open = OpenRequests::of(sets, direction_.unskippable.data(), words_, child_open_);
    if (step.time > direction_.delivery_deadlines.latest(head, open.list)) return;
    if (!resources_.can_deliver(child_state_.data(), head, open.list)) return;
    sets[marks_] = parent_sets_[marks_] + side_.marks[label.node][head];
    reduced += direction_.cuts.visit(head, step.time, half.cuts, sets + 2 * words_);
    if (!dominated(head, sets, child_state_.data())) push({reduced, step.time, index, head, label.length + 1});
  }

  const Enumeration& task_;
  const Side& side_;
  const Graph& graph_;
  Direction& direction_;
  const int words_;
  const int marks_;  // Their place in a label's sets.
  const Used resources_;
  const int true_cost_;  // Its place in a label's state.
  Labels labels_;
  LabelQueue queue_;
  std::vector<int> chains_, next_in_chain_;

  std::vector<Word> parent_sets_, child_sets_;
  std::vector<double> parent_state_, child_state_, keys_, rival_keys_;
  std::vector<int> parent_open_, child_open_;
};

// The cheapest route for each set of requests and word of marks, as two labels. It is a hash table with open
// addressing.
class CheapestRoutes {
 public:
  struct Entry {
    double cost = kInfinity;
    int forward = -1, backward = -1;
  };

  explicit CheapestRoutes(int key_words) : words_(key_words), slots_(1 << 10, -1) {}

  // Made if need be. The reference lasts until the next call.
  Entry& operator[](const Word* key) {
    if (2 * entries_.size() >= slots_.size()) {
      slots_.assign(4 * slots_.size(), -1);
      for (std::size_t at = 0; at < entries_.size(); ++at) slot_of(&keys_[at * words_]) = int(at);
    }
    int& slot = slot_of(key);
    if (slot < 0) {
      slot = int(entries_.size());
      entries_.emplace_back();
      keys_.insert(keys_.end(), key, key + words_);
    }
    return entries_[slot];
  }

  const std::vector<Entry>& entries() const { return entries_; }

 private:
  int& slot_of(const Word* key) {
    for (std::size_t at = hash_of(0, key, words_);; ++at) {
      int& slot = slots_[at & (slots_.size() - 1)];
      if (slot < 0 || std::equal(key, key + words_, &keys_[std::size_t(slot) * words_])) return slot;
    }
  }

  int words_;
  std::vector<int> slots_;
  std::vector<Word> keys_;
  std::vector<Entry> entries_;
};

// A route counts as more than a label, and a join that may only give a known route as less.
constexpr std::size_t kLabelsPerRoute = 2, kJoinsPerLabel = 4;
// The halves are joined in this many samples, so that a join that will not finish shows early.
constexpr std::size_t kSamples = 64;
constexpr std::size_t kBytesPerRoute = 256;

// Joins the halves of routes where their time passes the midpoint.
template <class Used>
Ending join_halves(const Enumeration& task, const Halves& halves, const Side& side, const Enumerator<Used>& forward,
                   const Enumerator<Used>& backward, RouteSet& routes, std::size_t& made, const Deadline& deadline) {
  const Direction& direction = task.forward;
  const Graph& graph = direction.graph;
  const int words = direction.words;
  const Join join(direction, halves.backward, backward.labels(), halves.duals, {}, halves.clock);
  const Evaluator evaluate = make_evaluator(graph);
  CheapestRoutes cheapest(words + 1);
  std::vector<Word> key(words + 1);
  Path path;
  const auto trace = [&](int first, int second) {
    path.clear();
    forward.labels().trace(first, path);
    std::ranges::reverse(path);
    if (second >= 0) backward.labels().trace(second, path);
    if (&forward == &backward && path.front() > path.back()) std::ranges::reverse(path);
  };
  // The mirror's limits are wider by the rounding, so the evaluator has the last word.
  const auto offer = [&](double cost, int first, int second) {
    CheapestRoutes::Entry& entry = cheapest[key.data()];
    if (cost >= entry.cost) return;
    trace(first, second);
    cost = evaluate(path);
    if (cost < entry.cost) entry = {cost, first, second};
  };

  std::size_t joins = 0;
  HalfRouteStorage storage;
  const auto complete = [&](int index) {
    const Label& label = forward.labels()[index];
    const Word* served = forward.served(index);
    if (label.node == kEnd) {
      std::copy_n(served, words, key.begin());
      key[words] = forward.marks(index);
      offer(forward.true_cost(index), label.parent, -1);
      return;
    }
    const HalfRoute half = join.half_route(forward.labels(), index, storage);
    join.each_next_stop(half, label.time, storage, [&](int head, double time) {
      if (time <= halves.midpoint) return;
      if (!task.join.can_complete(half, head, time, task.gap)) return;  // It has fewer labels to look through.
      const double cost = forward.true_cost(index) + graph.cost[label.node][head] - graph.fixed_cost;
      join.each_completion(half, head, time, task.gap, [&](int other) {
        ++joins;
        for (int w = 0; w < words; ++w) key[w] = served[w] | backward.served(other)[w];
        key[words] = forward.marks(index) + side.marks[label.node][head] + backward.marks(other);
        offer(cost + backward.true_cost(other), index, other);
      });
    });
  };

  Ending ending = Ending::finished;
  const auto work = [&, before = Join::rows_scanned()] {
    return joins / kJoinsPerLabel + (Join::rows_scanned() - before) / kRowsPerLabel;
  };
  const std::vector<int>& kept = forward.labels().kept();
  for (std::size_t sample = 0; sample < kSamples && ending == Ending::finished; ++sample) {
    const std::size_t allowed = labels_allowed(task.limits, double(sample + 1) / kSamples);
    for (std::size_t at = sample, turn = 0; at < kept.size() && ending == Ending::finished; at += kSamples, ++turn) {
      complete(kept[at]);
      const std::size_t found = cheapest.entries().size();
      if (std::max(found * kLabelsPerRoute, work()) > allowed) ending = Ending::budget;
      if (found * kBytesPerRoute > task.limits.bytes) ending = Ending::memory;
      if (turn % 64 == 0 && deadline.expired()) ending = Ending::deadline;
    }
  }
  made += work();
  if (ending != Ending::finished) return ending;
  for (const auto& [cost, first, second] : cheapest.entries()) {
    if (first < 0) continue;
    trace(first, second);
    routes.push(task.vehicle, path, cost);
  }
  return ending;
}

template <class Used>
Ending enumerate_halves(const Enumeration& whole, const Halves& halves, RouteSet& routes, std::size_t& labels,
                        const Deadline& deadline) {
  Enumeration task = whole;
  task.limits.bytes /= 3;
  const bool symmetric = &halves.backward == &task.forward;
  const double backward_until = halves.clock.opposite(halves.midpoint);
  const Side ahead{task.forward, task.join, marks_by_arc(task.forward.graph, task.marks),
                   symmetric ? backward_until : halves.midpoint, &halves.join.labels()};
  Enumerator<Used> forward(task, ahead);
  Ending ending = forward.run(labels, deadline);
  if (ending != Ending::finished) return ending;
  if (symmetric) return join_halves(task, halves, ahead, forward, forward, routes, labels, deadline);

  const Side back{halves.backward, halves.join, mirror_arcs(ahead.marks), backward_until, &task.join.labels()};
  Enumerator<Used> backward(task, back);
  ending = backward.run(labels, deadline);
  if (ending != Ending::finished) return ending;
  return join_halves(task, halves, ahead, forward, backward, routes, labels, deadline);
}

}  // namespace

Ending enumerate_routes(const Enumeration& task, RouteSet& routes, std::size_t& labels, const Deadline& deadline) {
  const Side side{task.forward, task.join, marks_by_arc(task.forward.graph, task.marks)};
  return with_resources(task.forward.graph, [&]<class Used>() {
    Enumerator<Used> enumerator(task, side);
    const Ending ending = enumerator.run(labels, deadline);
    if (ending != Ending::finished) return ending;
    const Labels& made = enumerator.labels();
    for (const int index : made.kept()) {
      if (made[index].node == kEnd)
        routes.push(task.vehicle, made.path(made[index].parent), enumerator.true_cost(index));
    }
    return ending;
  });
}

Ending enumerate_routes(const Enumeration& task, const Halves& halves, RouteSet& routes, std::size_t& labels,
                        const Deadline& deadline) {
  // No other resources have an exact mirror and no pairs.
  if (task.forward.graph.timing) return enumerate_halves<TimedResources<Cargo>>(task, halves, routes, labels, deadline);
  if (Trips::needed(task.forward.graph))
    return enumerate_halves<Resources<Cargo, Trips>>(task, halves, routes, labels, deadline);
  return enumerate_halves<Resources<Cargo>>(task, halves, routes, labels, deadline);
}

}  // namespace cgpdp
