// A label is the beginning of a plan: some whole routes, and a part of the next. Labels are made in layers, by the
// number of their stops. Two are rivals if they have made the same stops and stand at the same one, with the same
// vehicles. A label is dropped if a rival dominates it, or if the duals show that it leads to no plan within the limit.
//
// Under those duals a plan costs the bound, plus its arcs' reduced costs, plus each cut's dual times its slack. A label
// has paid some of each, and what it has left to visit commits it to more. Waiting and lateness come on top.

#include "bounds/arcs/cpp/plan_search.h"

#include <array>
#include <functional>
#include <memory>
#include <utility>

#include "bounds/arcs/cpp/lateness.h"
#include "network/cpp/resources.h"

namespace cgpdp {
namespace {

using Set = std::array<Word, kMostSearchedVertices / 64>;

// A type's `Resources`, whichever they are.
struct AnyResources {
  virtual ~AnyResources() = default;
  virtual void start(double* state) const = 0;
  virtual bool extend(Step& step, const double* from, double* to) const = 0;  // Unless it `has_several_ways`.
  virtual void each_way(const Step& step, const double* from, double* to,
                        const std::function<void(const Step&)>& use) const = 0;
  virtual void keys(double cost, const double* state, double* out) const = 0;
  int size = 0, key_count = 0;
  bool has_several_ways = false;
};

template <class Used>
struct ResourcesOf final : AnyResources {
  explicit ResourcesOf(const Graph& graph) : used(graph, {}) {
    size = used.size();
    key_count = used.key_count();
    has_several_ways = Used::kHasSeveralWays;
  }
  void start(double* state) const override { used.start(state); }
  bool extend(Step& step, const double* from, double* to) const override {
    if constexpr (!Used::kHasSeveralWays) return used.extend(step, from, to);
    return false;
  }
  void each_way(const Step& step, const double* from, double* to,
                const std::function<void(const Step&)>& use) const override {
    used.each_way(step, from, to, use);
  }
  void keys(double cost, const double* state, double* out) const override { used.keys(cost, state, out); }
  Used used;
};

// The least slack that each cut will have. A block's count is the arcs that it has had, plus the needs that are left,
// in units so small that whole numbers do. Needs are rounded down.
class Slacks {
 public:
  Slacks(int vertices, const std::vector<std::pair<const ArcRow*, double>>& cuts) {
    std::vector<const Block*> blocks;
    for (const bool single : {true, false}) {
      for (const auto& [cut, dual] : cuts) {
        const auto subtracts = [](const Block& block) { return block.sign != 1; };
        if (!(dual > 0) || (cut->blocks.size() == 1) != single || std::ranges::any_of(cut->blocks, subtracts)) continue;
        for (const Block& block : cut->blocks) blocks.push_back(&block);
        terms_.push_back({dual, int(cut->lower), int(blocks.size())});
      }
      if (single) singles_ = int(terms_.size());
    }
    size = int(blocks.size());
    tails_ = heads_ = needs_ = Matrix<int>(vertices, size);
    first.assign(size, kUnit - 1);  // So that a shift rounds up.
    for (int at = 0; at < size; ++at) {
      for (int vertex = 0; vertex < vertices; ++vertex) {
        tails_[vertex][at] = blocks[at]->tails[vertex] * kUnit;
        heads_[vertex][at] = blocks[at]->heads[vertex] * kUnit;
        if (!blocks[at]->needs.empty()) needs_[vertex][at] = int(std::min(blocks[at]->needs[vertex], 1.0) * kUnit);
        first[at] += needs_[vertex][at];
      }
    }
  }

  void advance(int tail, int head, const int* from, int* to) const {
    const int *tails = tails_[tail], *heads = heads_[head], *needs = needs_[tail];
    for (int at = 0, end = size; at < end; ++at) to[at] = from[at] + (tails[at] & heads[at]) - needs[at];
  }

  double cost(const int* counts) const {
    double sum = 0;
    int at = 0;
    for (; at < singles_; ++at) {
      const int slack = (counts[at] >> kShift) - terms_[at].lower;
      if (slack > 0) sum += terms_[at].dual * slack;
    }
    for (const Term& term : std::span(terms_).subspan(singles_)) {
      int slack = -term.lower;
      for (; at < term.end; ++at) slack += counts[at] >> kShift;
      if (slack > 0) sum += term.dual * slack;
    }
    return sum;
  }

  int size;
  std::vector<int> first;  // The counts before any arc.

 private:
  static constexpr int kShift = 20, kUnit = 1 << kShift;
  struct Term {
    double dual;
    int lower, end;  // Its blocks end before this one.
  };

  std::vector<Term> terms_;
  int singles_ = 0;                    // The terms with one block come first.
  Matrix<int> tails_, heads_, needs_;  // By vertex and block.
};

// How a label was reached.
struct Link {
  int parent;  // In the layer before.
  std::uint8_t stop, type;
  bool opens_route;
};

struct PlanLabel {
  Set left;  // The stops that it has not made.
  double cost, reduced, time;
  Link link;
  int next_rival;  // In its chain of the hash table, or kDominated.
  std::uint8_t vehicles, of_type;
};

class PlanSearch {
 public:
  PlanSearch(const Vertices& vertices, const PlanQuestion& question)
      : vertices_(vertices),
        question_(question),
        reduced_(question.reduced),
        gap_(question.limit - question.bound),
        slacks_(vertices.size, question.cuts),
        counts_(vertices.size + 1, slacks_.size),
        counted_(vertices.size + 1, -1),
        entering_(vertices.size),
        leaving_(vertices.size),
        least_entry_(vertices.size) {
    for (const Graph* graph : vertices.graphs) {
      resources_.push_back(with_resources(*graph, [&]<class Used>() -> std::unique_ptr<AnyResources> {
        return std::make_unique<ResourcesOf<Used>>(*graph);
      }));
      lateness_.emplace_back(vertices, *graph);
      const bool has_lateness = graph->timing && graph->timing->has_lateness();
      counts_delays_ |= question.limits_all_costs && (has_lateness || graph->waiting_cost > 0);
      state_size_ = std::max(state_size_, resources_.back()->size);
      keys_.resize(std::max<int>(keys_.size(), resources_.back()->key_count));
      time_matters_ |= std::ranges::min(graph->latest) < kInfinity || Duration::needed(*graph) ||
                       Trips::needed(*graph) || !graph->rules.empty() || graph->timing;
    }
    for (const int pickup : vertices.pickups) {
      add(pickups_.data(), pickup);
      add(deliveries_.data(), vertices.partner[pickup]);
    }
    rival_keys_ = keys_;
    fresh_state_.resize(state_size_);
    child_state_.resize(state_size_);
    for (int tail = 0; tail < vertices.size; ++tail) {
      if (tail < vertices.depots) each_vehicle_ = std::max(each_vehicle_, question.allowances[tail]);
      for (int head = 0; head < vertices.size; ++head) {
        if (!(reduced_[tail][head] < gap_)) continue;
        leaving_[tail].emplace_back(reduced_[tail][head], head);
        entering_[head].emplace_back(reduced_[tail][head], tail);
      }
    }
    for (auto& arcs : leaving_) std::ranges::sort(arcs);
    for (auto& arcs : entering_) std::ranges::sort(arcs);
    std::ranges::copy(slacks_.first, counts_[0]);
  }

  PlanAnswer run(const Deadline& deadline) {
    PlanLabel empty{};
    for (int stop = vertices_.depots; stop < vertices_.size; ++stop) add(empty.left.data(), stop);
    links_.push_back({empty.link});
    counted_[0] = 0;
    std::ranges::fill(least_entry_, 0);
    begin_layer();
    end_plan(empty, 0, 0);
    begin_routes(empty, 0, gap_);
    while (!next_.empty() && answer_.ending == Ending::finished) {
      layer_.swap(next_);
      states_.swap(next_states_);
      begin_layer();
      links_.emplace_back();
      for (std::size_t at = 0; at < layer_.size() && answer_.ending == Ending::finished; ++at) {
        if (at % 256 == 0) answer_.ending = limit_reached(deadline);
        if (layer_[at].next_rival != kDominated) extend(layer_[at], states_.data() + at * state_size_);
      }
    }
    return std::move(answer_);
  }

 private:
  static constexpr int kNone = -1, kDominated = -2;
  static constexpr double kRounding = 1e-14;

  int depth() const { return int(links_.size()) - 1; }

  Ending limit_reached(const Deadline& deadline) const {
    if (answer_.labels > question_.limits.labels) return Ending::budget;
    const std::size_t label_bytes = sizeof(PlanLabel) + sizeof(double) * state_size_ + 2 * sizeof(int);
    const std::size_t bytes = (layer_.capacity() + 3 * next_.size()) * label_bytes + 2 * extended_ * sizeof(Link);
    if (bytes > question_.limits.bytes) return Ending::memory;
    return deadline.expired() ? Ending::deadline : Ending::finished;
  }

  // ---- Bounds ----

  // The cuts' counts for a label of this layer. Labels come in the order of their parents, so those of most of its
  // ancestors are still at hand.
  const int* counts_of(int layer, int index) {
    if (counted_[layer] == index) return counts_[layer];
    const Link& link = links_[layer][index];
    const Link& before = links_[layer - 1][link.parent];
    const int* from = counts_of(layer - 1, link.parent);
    if (link.opens_route && layer > 1) {
      slacks_.advance(before.stop, before.type, from, counts_[layer]);
      from = counts_[layer];
    }
    slacks_.advance(link.opens_route ? link.type : before.stop, link.stop, from, counts_[layer]);
    counted_[layer] = index;
    return counts_[layer];
  }

  // What the arcs that are still to come cost at least: each stop that is left needs one in, and one out. Fills
  // `least_entry_`, and gives its sum too. It may stop once `room` is reached.
  std::pair<double, double> arcs_to_come(const PlanLabel& label, double room) {
    Set tails = label.left, heads = label.left;
    add(tails.data(), label.link.stop);
    const bool has_spare_vehicle = label.vehicles < question_.most_vehicles;
    for (int depot = label.link.type; depot < vertices_.depots; ++depot) {
      add(heads.data(), depot);
      if (has_spare_vehicle) add(tails.data(), depot);
    }
    double entries = 0;
    for_each(label.left, [&](int stop) {
      const auto arc = std::ranges::find_if(entering_[stop], [&](auto& in) { return has(tails.data(), in.second); });
      least_entry_[stop] = arc == entering_[stop].end() ? kInfinity : arc->first;
      entries += least_entry_[stop];
    });
    double sum = entries;
    for_each(tails, [&](int tail) {
      if (tail < vertices_.depots || sum >= room) return;
      double least = kInfinity;
      for (const auto& [cost, head] : leaving_[tail]) {
        if (!has(heads.data(), head)) continue;
        least = std::min(least, cost - least_entry_[head]);
        if (least <= 0 || cost - entries >= least) break;
      }
      sum += least;
    });
    return {sum, entries};
  }

  // The most that any plan from this label can cost, since its vehicles' shifts are limited.
  double ceiling(const PlanLabel& label) const {
    double sum = label.cost + question_.allowances[label.link.stop];
    for_each(label.left, [&](int stop) { sum += question_.allowances[stop]; });
    const double time_left = vertices_.graphs[label.link.type]->latest[kEnd] - label.time;
    return sum + question_.rate * time_left + each_vehicle_ * (question_.most_vehicles - label.vehicles);
  }

  template <class Use>
  static void for_each(const Set& set, Use&& use) {
    for (int w = 0; w < int(set.size()); ++w) for_each_item(set[w], w, use);
  }

  // ---- Extension ----

  void extend(const PlanLabel& label, const double* state) {
    double room = gap_ - label.reduced;
    if (question_.rate > 0) room = std::min(room, ceiling(label) - question_.bound - label.reduced);
    if (counts_delays_ && label.vehicles == question_.most_vehicles)
      room = std::min(room, gap_ - label.reduced - lateness_[label.link.type](label.time, label.left.data()));
    std::vector<Link>& links = links_.back();
    const int index = int(links.size());
    links.push_back(label.link);
    room -= slacks_.cost(counts_of(depth(), index));
    const auto [to_come, entries] = room > 0 ? arcs_to_come(label, room) : std::pair(0.0, 0.0);
    if (to_come >= room) {
      links.pop_back();
      counted_[depth()] = -1;
      return;
    }
    ++extended_;
    entries_ = entries;
    const int stop = label.link.stop, type = label.link.type;
    for (const auto& [cost, head] : leaving_[stop]) {
      if (cost >= room) break;
      if (head >= vertices_.depots) {
        if (may_visit(label, head, cost, room))
          visit(label, state, {index, std::uint8_t(head), label.link.type, false}, cost);
      } else if (head == type) {
        end_route(label, state, index, room - cost);
      }
    }
  }

  bool may_visit(const PlanLabel& label, int stop, double cost, double room) const {
    if (!has(label.left.data(), stop) || cost + entries_ - least_entry_[stop] >= room) return false;
    if (vertices_.is_delivery(stop) && has(label.left.data(), vertices_.partner[stop])) return false;
    return question_.twins[stop] < 0 || !has(label.left.data(), question_.twins[stop]);
  }

  // Calls `use(step)` for each way in which the type can drive the arc, with the state in `child_state_`.
  template <class Use>
  void drive(int type, Step step, const double* state, Use&& use) {
    const Graph& graph = *vertices_.graphs[type];
    if (!graph.may_drive(step.tail, step.head)) return;
    step.cost += graph.cost[step.tail][step.head];
    if (resources_[type]->has_several_ways) {
      resources_[type]->each_way(step, state, child_state_.data(), std::ref(use));
    } else if (resources_[type]->extend(step, state, child_state_.data())) {
      use(step);
    }
  }

  // The stops of the requests that have been begun, in a label of the next layer.
  int stops_begun(const Set& left) const {
    int open = 0;
    for (std::size_t w = 0; w < left.size(); ++w)
      open += std::popcount(left[w] & deliveries_[w]) - std::popcount(left[w] & pickups_[w]);
    return depth() + 1 + open;
  }

  void visit(PlanLabel label, const double* state, const Link& link, double reduced) {
    remove(label.left.data(), link.stop);
    // Routes of one type are taken shortest first, so the first few have no more than their share of the stops.
    if (vertices_.depots == 1 &&
        stops_begun(label.left) * question_.most_vehicles > label.vehicles * (vertices_.size - 1))
      return;
    const int tail = link.opens_route ? kStart : vertices_.node(label.link.stop);
    const int head = vertices_.node(link.stop);
    const double on_arcs = label.reduced + reduced;
    const double undelayed = (label.cost + vertices_.graphs[link.type]->cost[tail][head]) * (1 + kRounding);
    label.link = link;
    drive(link.type, {tail, head, label.time, label.cost}, state, [&](const Step& step) {
      label.reduced = on_arcs + (counts_delays_ ? std::max(0.0, step.cost - undelayed) : 0);
      label.cost = step.cost;
      label.time = time_matters_ ? step.time : 0;
      keep(label);
    });
  }

  void end_route(PlanLabel label, const double* state, int index, double room) {
    const auto is_open = [&](int pickup) {
      return !has(label.left.data(), pickup) && has(label.left.data(), vertices_.partner[pickup]);
    };
    if (std::ranges::any_of(vertices_.pickups, is_open)) return;
    double cost = kInfinity;
    drive(label.link.type, {vertices_.node(label.link.stop), kEnd, label.time, label.cost}, state,
          [&](const Step& step) { cost = std::min(cost, step.cost); });
    if (cost == kInfinity) return;
    label.cost = cost;
    label.reduced += reduced_[label.link.stop][label.link.type];
    end_plan(label, depth(), index);
    begin_routes(label, index, room);
  }

  // A plan's routes are taken in the order of their types.
  void begin_routes(const PlanLabel& label, int index, double room) {
    if (label.vehicles >= question_.most_vehicles) return;
    for (int type = label.link.type; type < vertices_.depots; ++type) {
      PlanLabel fresh = label;
      fresh.vehicles += 1;
      fresh.of_type = type == label.link.type ? label.of_type + 1 : 1;
      fresh.cost += vertices_.graphs[type]->fixed_cost;
      fresh.time = 0;
      if (fresh.of_type > vertices_.graphs[type]->count) continue;
      resources_[type]->start(fresh_state_.data());
      for (const auto& [cost, stop] : leaving_[type]) {
        if (may_visit(label, stop, cost, room))
          visit(fresh, fresh_state_.data(), {index, std::uint8_t(stop), std::uint8_t(type), true}, cost);
      }
    }
  }

  // The requests that are left pay their penalties.
  void end_plan(const PlanLabel& label, int layer, int index) {
    double cost = label.cost;
    for_each(label.left, [&](int stop) {
      if (!vertices_.is_delivery(stop)) cost += vertices_.graph().penalty[vertices_.request(stop)];
    });
    if (!(cost < answer_.cost)) return;
    answer_.cost = cost;
    answer_.routes = {};
    for (Path nodes; layer > 0; index = links_[layer--][index].parent) {
      const Link& link = links_[layer][index];
      nodes.insert(nodes.begin(), vertices_.node(link.stop));
      if (link.opens_route) answer_.routes.push(link.type, std::exchange(nodes, {}), 0);
    }
  }

  // ---- Dominance ----

  void begin_layer() {
    next_.clear();
    next_states_.clear();
    chains_.assign(std::bit_ceil(2 * layer_.size() + 256), kNone);
  }

  int& chain_of(const PlanLabel& label) {
    const std::size_t hash = hash_of(label.link.stop + 256 * label.vehicles, label.left.data(), int(label.left.size()));
    return chains_[hash & (chains_.size() - 1)];
  }

  static bool are_rivals(const PlanLabel& one, const PlanLabel& other) {
    return one.left == other.left && one.link.stop == other.link.stop && one.link.type == other.link.type &&
           one.vehicles == other.vehicles && one.of_type == other.of_type;
  }

  // Adds the label, whose state is `child_state_`, to the next layer unless a rival there dominates it.
  void keep(PlanLabel& label) {
    ++answer_.labels;
    const AnyResources& resources = *resources_[label.link.type];
    const int key_count = resources.key_count;
    if (key_count) resources.keys(label.cost, child_state_.data(), keys_.data());
    int& first = chain_of(label);
    for (int* place = &first; *place != kNone;) {
      PlanLabel& rival = next_[*place];
      bool wins = rival.cost <= label.cost && rival.time <= label.time;
      bool loses = label.cost <= rival.cost && label.time <= rival.time;
      if ((wins || loses) && are_rivals(label, rival)) {
        if (key_count) resources.keys(rival.cost, &next_states_[std::size_t(*place) * state_size_], rival_keys_.data());
        for (int k = 0; k < key_count; ++k) {
          wins &= rival_keys_[k] <= keys_[k];
          loses &= keys_[k] <= rival_keys_[k];
        }
        if (wins) return;
        if (loses) {
          *place = std::exchange(rival.next_rival, kDominated);
          continue;
        }
      }
      place = &rival.next_rival;
    }
    label.next_rival = std::exchange(first, int(next_.size()));
    next_.push_back(label);
    next_states_.insert(next_states_.end(), child_state_.begin(), child_state_.end());
    if (next_.size() > chains_.size()) rehash();
  }

  void rehash() {
    chains_.assign(4 * chains_.size(), kNone);
    for (int at = 0; at < int(next_.size()); ++at) {
      if (next_[at].next_rival != kDominated) next_[at].next_rival = std::exchange(chain_of(next_[at]), at);
    }
  }

  const Vertices& vertices_;
  const PlanQuestion& question_;
  const Matrix<double>& reduced_;
  const double gap_;
  Set pickups_{}, deliveries_{};  // Those of the pairs.
  double each_vehicle_ = 0;       // The largest allowance of a depot.
  std::vector<std::unique_ptr<AnyResources>> resources_;
  int state_size_ = 0;
  bool time_matters_ = false;
  bool counts_delays_ = false;           // Whether a label's reduced cost has its waiting and lateness.
  std::vector<LatenessBound> lateness_;  // By type.

  const Slacks slacks_;
  Matrix<int> counts_;                                                   // By layer: the counts of one label,
  std::vector<int> counted_;                                             // and its index.
  std::vector<std::vector<std::pair<double, int>>> entering_, leaving_;  // By vertex: its arcs, the cheapest first.
  std::vector<double> least_entry_;
  double entries_ = 0;

  std::vector<std::vector<Link>> links_;  // By layer: those of the labels that were extended.
  std::size_t extended_ = 0;
  std::vector<PlanLabel> layer_, next_;
  std::vector<double> states_, next_states_, fresh_state_, child_state_, keys_, rival_keys_;
  std::vector<int> chains_;
  PlanAnswer answer_;
};

}  // namespace

PlanAnswer search_plans(const Vertices& vertices, const PlanQuestion& question, const Deadline& deadline) {
  return PlanSearch(vertices, question).run(deadline);
}

}  // namespace cgpdp
