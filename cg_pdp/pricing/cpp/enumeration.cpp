#include "pricing/cpp/enumeration.h"

#include "pricing/cpp/queue.h"

namespace cgpdp {
namespace {

// Labelling without relaxations. Labels are rivals only if they have served the same requests, have the same ones open
// and have used the same marked arcs. Of two rivals, one dominates if it is no later, has no greater true cost, and has
// no greater key under any rule.
//
// A label's sets are its open requests, its served requests, one word of marked arcs, and its cuts. Its true cost
// follows the state of its resources.
template <class Used>
class Enumerator {
 public:
  explicit Enumerator(const Enumeration& task)
      : task_(task),
        graph_(task.forward.graph),
        direction_(task.forward),
        words_(direction_.words),
        rival_words_(2 * words_ + 1),
        resources_(graph_, {}),
        true_cost_(resources_.size()),
        labels_(rival_words_ + direction_.cuts.words, true_cost_ + 1),
        queue_(direction_.horizon),
        chains_(1 << 12, -1),
        parent_sets_(rival_words_ + direction_.cuts.words),
        child_sets_(parent_sets_),
        parent_state_(true_cost_ + 1),
        child_state_(true_cost_ + 1),
        keys_(resources_.key_count()),
        rival_keys_(keys_) {}

  Ending run(RouteSet& routes, std::size_t& made, const Deadline& deadline) {
    resources_.start(child_state_.data());
    child_state_[true_cost_] = graph_.fixed_cost;
    push({direction_.start_cost, 0, -1, kStart, 0});
    Ending ending = Ending::finished;
    std::vector<int> whole_routes;
    for (std::size_t turn = 0; !queue_.empty() && ending == Ending::finished; ++turn) {
      const int index = queue_.pop();
      if (dominated(labels_[index].node, labels_.sets(index), labels_.state(index))) {
        labels_.release(index);
        continue;
      }
      keep(index);
      if (labels_[index].node == kEnd) {
        whole_routes.push_back(index);
      } else {
        extend(index);
      }
      if (labels_.made() > task_.limits.labels) ending = Ending::budget;
      if (2 * labels_.bytes() > task_.limits.bytes) ending = Ending::memory;
      if (turn % 256 == 0 && deadline.expired()) ending = Ending::deadline;
    }
    made += labels_.made();
    if (ending != Ending::finished) return ending;
    for (const int index : whole_routes)
      routes.push(task_.vehicle, labels_.path(labels_[index].parent), labels_.state(index)[true_cost_]);
    return ending;
  }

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
    Word hash = node;
    for (int w = 0; w < rival_words_; ++w)
      hash = (hash ^ (hash >> 32) ^ sets[w] ^ (sets[w] >> 29)) * 0x9e3779b97f4a7c15;
    return (hash >> 32) & (chains_.size() - 1);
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
      if (!std::equal(sets, sets + rival_words_, labels_.sets(rival))) continue;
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
    const HalfRoute half{.cost = label.cost + task_.join.correction(parent_open_),
                         .node = label.node,
                         .open = open,
                         .memory = served,
                         .cuts = parent_sets_.data() + rival_words_,
                         .state = parent_state_.data()};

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
    Step step{label.node, head, label.time, 0};  // Its cost becomes what the resources add.
    if (!resources_.extend(step, parent_state_.data(), child_state_.data())) return;
    double reduced = label.cost + direction_.reduced[label.node][head] + step.cost;
    const bool within_gap =
        head == kEnd ? reduced < task_.gap : task_.join.can_complete(half, head, step.time, task_.gap);
    if (!within_gap) return;
    child_state_[true_cost_] = parent_state_[true_cost_] + graph_.cost[label.node][head] + step.cost;

    Word* sets = child_sets_.data();
    copy_few(parent_sets_.data(), rival_words_, sets);
    if (graph_.is_pickup(head)) add(sets, graph_.request[head]);
    if (graph_.is_delivery(head)) remove(sets, graph_.request[head]);
    if (head >= kFirstStop) add(sets + words_, graph_.request[head]);
    const auto open = OpenRequests::of(sets, direction_.unskippable.data(), words_, child_open_);
    if (step.time > direction_.delivery_deadlines.latest(head, open.list)) return;
    if (!resources_.can_deliver(child_state_.data(), head, open.list)) return;
    for (int at = 0; at < int(task_.marked.size()); ++at) {
      if (task_.marked[at] == std::pair(label.node, head)) add(sets + 2 * words_, at);
    }
    reduced += direction_.cuts.visit(head, step.time, half.cuts, sets + rival_words_);
    if (!dominated(head, sets, child_state_.data())) push({reduced, step.time, index, head, label.length + 1});
  }

  const Enumeration& task_;
  const Graph& graph_;
  Direction& direction_;
  const int words_;
  const int rival_words_;  // How many words of their sets rivals share.
  const Used resources_;
  const int true_cost_;  // Its place in a label's state.
  Labels labels_;
  LabelQueue queue_;
  std::vector<int> chains_, next_in_chain_;

  std::vector<Word> parent_sets_, child_sets_;
  std::vector<double> parent_state_, child_state_, keys_, rival_keys_;
  std::vector<int> parent_open_, child_open_;
};

}  // namespace

Ending enumerate_routes(const Enumeration& task, RouteSet& routes, std::size_t& labels, const Deadline& deadline) {
  return with_resources(task.forward.graph,
                        [&]<class Used>() { return Enumerator<Used>(task).run(routes, labels, deadline); });
}

}  // namespace cgpdp
