#include "pricing/cpp/lister.h"

#include "pricing/cpp/queue.h"

namespace cgpdp {
namespace {

// Labels are rivals only if they have served and opened the same requests. Then the true cost decides.
template <class Used>
class Lister {
 public:
  explicit Lister(const Listing& task)
      : task_(task),
        graph_(task.side.graph),
        side_(task.side),
        words_(side_.words),
        same_(2 * words_ + 1),
        resources_(graph_, {}),
        size_(resources_.size()),
        labels_(same_ + side_.cuts.words, size_ + 1),
        queue_(side_.horizon),
        heads_(1 << 12, -1),
        parent_sets_(same_ + side_.cuts.words),
        child_sets_(parent_sets_),
        parent_state_(size_ + 1),
        child_state_(size_ + 1),
        keys_(resources_.key_count()),
        rival_keys_(keys_) {}

  Ending run(RouteSet& routes, std::size_t& made, const Deadline& deadline) {
    resources_.start(child_state_.data());
    child_state_[size_] = graph_.fixed_cost;
    push({side_.start_cost, 0, -1, kStart, 0});
    Ending ending = Ending::finished;
    for (std::size_t turn = 0; queue_.size() && ending == Ending::finished; ++turn) {
      const int index = queue_.pop();
      if (dominated(labels_[index].node, labels_.sets(index), labels_.state(index))) {
        labels_.release(index);
        continue;
      }
      enter(index);
      labels_[index].node == kEnd ? ends_.push_back(index) : extend(index);
      if (labels_.made > task_.limits.labels) ending = Ending::budget;
      if (2 * labels_.bytes() > task_.limits.bytes) ending = Ending::memory;
      if (turn % 256 == 0 && deadline.expired()) ending = Ending::deadline;
    }
    made += labels_.made;
    for (const int index : ends_) {
      if (ending == Ending::finished)
        routes.push(task_.vehicle, labels_.path(labels_[index].parent), labels_.state(index)[size_]);
    }
    return ending;
  }

 private:
  // Whole routes wait to the last, and then come cheapest first.
  void push(const Label& label) {
    const int index = labels_.store(label, child_sets_.data(), child_state_.data());
    const double cost = child_state_[size_];
    label.node == kEnd ? queue_.push({kLast * (1 + cost), 0, index}) : queue_.push({label.time, float(cost), index});
  }

  std::size_t bucket(int node, const Word* sets) const {
    Word value = node;
    for (int w = 0; w < same_; ++w) value = (value ^ value >> 32 ^ sets[w] ^ sets[w] >> 29) * 0x9e3779b97f4a7c15;
    return value >> 32 & (heads_.size() - 1);
  }

  void enter(int index) {
    const auto link = [&](int label) {
      next_[label] = std::exchange(heads_[bucket(labels_[label].node, labels_.sets(label))], label);
    };
    if (int(next_.size()) <= index) next_.resize(2 * index + 1);
    if (labels_.kept.size() > heads_.size()) {
      heads_.assign(4 * heads_.size(), -1);
      std::ranges::for_each(labels_.kept, link);
    }
    labels_.kept.push_back(index);
    link(index);
  }

  bool dominated(int node, const Word* sets, const double* state) {
    resources_.keys(state[size_], state, keys_.data());
    for (int rival = heads_[bucket(node, sets)]; rival >= 0; rival = next_[rival]) {
      const double* other = labels_.state(rival);
      if (labels_[rival].node != node || other[size_] > state[size_] ||
          !std::equal(sets, sets + same_, labels_.sets(rival)))
        continue;
      resources_.keys(other[size_], other, rival_keys_.data());
      if (node == kEnd || std::ranges::equal(rival_keys_, keys_, std::less_equal{})) return true;
    }
    return false;
  }

  void extend(int index) {
    const Label label = labels_[index];
    copy_few(labels_.sets(index), int(parent_sets_.size()), parent_sets_.data());
    copy_few(labels_.state(index), size_ + 1, parent_state_.data());
    const Word *open = parent_sets_.data(), *served = open + words_;
    const Open carried = Open::of(open, side_.rigid.data(), words_, parent_open_);
    const Half half{label.cost + task_.bounds.adjustment(parent_open_),
                    label.node,
                    carried,
                    served,
                    open + same_,
                    parent_state_.data()};

    const Word* lost = side_.unreachable(side_.bucket(label.node, label.time));
    for (int w = 0; w < words_; ++w) {
      for_each_item(side_.next(label.node, parent_open_, served, lost, w), w,
                    [&](int request) { extend_to(index, label, half, graph_.first[request]); });
    }
    const std::uint8_t* arcs = side_.arcs[label.node];
    for (const int request : parent_open_) {
      if (arcs[graph_.last[request]]) extend_to(index, label, half, graph_.last[request]);
    }
    for (const int depot : {kEnd, kReload}) {
      if (parent_open_.empty() && arcs[depot]) extend_to(index, label, half, depot);
    }
  }

  void extend_to(int index, const Label& label, const Half& half, int head) {
    Step step{label.node, head, label.time, 0};
    if (!resources_.extend(step, parent_state_.data(), child_state_.data())) return;
    double reduced = label.cost + side_.reduced[label.node][head] + step.cost;
    if (head == kEnd ? reduced >= task_.gap : !task_.bounds.possible(half, head, step.time, task_.gap)) return;
    child_state_[size_] = parent_state_[size_] + graph_.cost[label.node][head] + step.cost;

    Word* open = child_sets_.data();
    copy_few(parent_sets_.data(), same_, open);
    if (graph_.is_pickup(head)) add(open, graph_.request[head]);
    if (graph_.is_delivery(head)) remove(open, graph_.request[head]);
    if (head >= kFirstStop) add(open + words_, graph_.request[head]);
    if (step.time > side_.deliveries.latest(head, Open::of(open, side_.rigid.data(), words_, child_open_).list)) return;
    for (std::size_t at = 0; at < task_.marked.size(); ++at) {
      open[same_ - 1] |= Word{task_.marked[at] == std::pair(label.node, head)} << at;
    }
    reduced += side_.cuts.visit(head, step.time, parent_sets_.data() + same_, open + same_);
    if (!dominated(head, open, child_state_.data())) push({reduced, step.time, index, head, label.length + 1});
  }

  static constexpr double kLast = 1e100;

  const Listing& task_;
  const Graph& graph_;
  Side& side_;
  const int words_, same_;  // The words that rivals share: open requests, served requests and marked arcs.
  const Used resources_;
  const int size_;  // The true cost follows a label's state.
  Labels labels_;
  LabelQueue queue_;
  std::vector<int> heads_, next_, ends_;

  std::vector<Word> parent_sets_, child_sets_;
  std::vector<double> parent_state_, child_state_, keys_, rival_keys_;
  std::vector<int> parent_open_, child_open_;
};

}  // namespace

Ending list_routes(const Listing& task, RouteSet& routes, std::size_t& labels, const Deadline& deadline) {
  return with_resources(task.side.graph,
                        [&]<class Used>() { return Lister<Used>(task).run(routes, labels, deadline); });
}

}  // namespace cgpdp
