#pragma once

// All of a graph's rules as one resource, for labelling and for the route evaluator.
//
// Load, trips and duration are combined at compile time, so a problem pays only for those that it needs. The further
// rules are walked from a list at run time, so that the combinations do not double with each of them.

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include "rules/contract.h"
#include "rules/duration.h"
#include "rules/load.h"
#include "rules/time_windows.h"
#include "rules/timetable_mirror.h"
#include "rules/trips.h"

namespace cgpdp {

inline bool is_relaxed(const FurtherRule& rule, const ResourceOptions& options) {
  return options.relax_further && rule.only_forbids();
}

// The further rules as one resource, their states and keys side by side. A relaxed rule keeps its place in the state,
// so that labels made under different options can be joined.
class FurtherRules {
 public:
  FurtherRules(const Graph& graph, const ResourceOptions& options) : weight_(options.weight) {
    for (const auto& rule : graph.rules) {
      if (!is_relaxed(*rule, options)) {
        enforced_.push_back({rule.get(), size_, key_count_});
        key_count_ += rule->key_count();
      }
      size_ += rule->size();
    }
  }

  bool empty() const { return enforced_.empty(); }
  int size() const { return size_; }
  int key_count() const { return key_count_; }

  void start(double* state) const {
    for (const Entry& entry : enforced_) entry.rule->start(state + entry.state);
  }

  // The cost that the rules add along the step, or infinity if one forbids it. Kept out of line, so that the inner
  // loops of problems without further rules stay small.
  [[gnu::noinline]] double extend(int tail, int head, double time, const double* from, double* to) const {
    Step step{tail, head, time, 0};
    for (const Entry& entry : enforced_) {
      if (!entry.rule->extend(step, from + entry.state, to + entry.state)) return kInfinity;
    }
    if (step.time != time || step.cost < 0) throw std::logic_error("a rule has moved the clock or taken cost off");
    return weight_ * step.cost;
  }

  [[gnu::noinline]] void keys(const double* state, double* out) const {
    for (const Entry& entry : enforced_) entry.rule->keys(state + entry.state, out + entry.keys);
  }

  bool can_deliver(const double* state, int node, std::span<const int> open) const {
    for (const Entry& entry : enforced_) {
      if (!entry.rule->can_deliver(state + entry.state, node, open)) return false;
    }
    return true;
  }

 private:
  struct Entry {
    const FurtherRule* rule;
    int state, keys;  // Where its state and its keys begin.
  };

  std::vector<Entry> enforced_;
  double weight_;
  int size_ = 0, key_count_ = 0;
};

// Time, the compiled `Parts` and the further rules. The state and the keys hold the further rules first, and then the
// parts in order.
template <class... Parts>
class Resources : Parts... {
 public:
  static constexpr int kParts = sizeof...(Parts);
  static constexpr bool kHasSeveralWays = false;

  Resources(const Graph& graph, const ResourceOptions& options)
      : Parts(graph, options)..., graph_(graph), further_(graph, options) {}

  int size() const { return further_.size() + (Parts::size() + ...); }
  int key_count() const { return further_.key_count() + (Parts::key_count() + ...); }

  // The part of a state that belongs to the timing rules.
  const double* timing_of(const double*) const { return nullptr; }

  // Which key is made from the cost, or -1.
  int cost_key() const {
    if constexpr (std::is_base_of_v<Duration, Resources>) {
      if (Duration::first_key_has_cost()) return key_count() - Duration::key_count();
    }
    return -1;
  }

  void start(double* state) const {
    further_.start(state);
    start_parts<Parts...>(state + further_.size());
  }

  // Takes `step` with the time and cost at its tail, and leaves it with those at its head. False if a rule forbids it.
  [[gnu::always_inline]] bool extend(Step& step, const double* from, double* to) const {
    if (!time_windows::extend(graph_, step)) return false;
    return extend_compiled(step, from, to) && extend_further(step, from, to);
  }

  // Calls `use(step)` for each way to drive the arc, with the state in `to`. Here there is at most one.
  template <class Use>
  [[gnu::always_inline]] void each_way(Step step, const double* from, double* to, Use&& use) const {
    if (extend(step, from, to)) use(step);
  }

  [[gnu::always_inline]] bool extend_compiled(Step& step, const double* from, double* to) const {
    return extend_parts<Parts...>(step, from + further_.size(), to + further_.size());
  }

  [[gnu::always_inline]] bool extend_further(Step& step, const double* from, double* to) const {
    if (further_.empty()) return true;
    const double added = further_.extend(step.tail, step.head, step.time, from, to);
    step.cost += added;
    return added < kInfinity;
  }

  void keys(double cost, const double* state, double* out) const {
    if (!further_.empty()) further_.keys(state, out);
    keys_of_parts<Parts...>(cost, state + further_.size(), out + further_.key_count());
  }

  // False only if a further rule sees that the open deliveries cannot all be made.
  bool can_deliver(const double* state, int node, std::span<const int> open) const {
    return further_.can_deliver(state, node, open);
  }

 private:
  template <class Part, class... Rest>
  void start_parts(double* state) const {
    Part::start(state);
    if constexpr (sizeof...(Rest) > 0) start_parts<Rest...>(state + Part::size());
  }

  template <class Part, class... Rest>
  [[gnu::always_inline]] bool extend_parts(Step& step, const double* from, double* to) const {
    if (!Part::extend(step, from, to)) return false;
    if constexpr (sizeof...(Rest) > 0) return extend_parts<Rest...>(step, from + Part::size(), to + Part::size());
    return true;
  }

  template <class Part, class... Rest>
  [[gnu::always_inline]] void keys_of_parts(double cost, const double* state, double* out) const {
    Part::keys(cost, state, out);
    if constexpr (sizeof...(Rest) > 0) keys_of_parts<Rest...>(cost, state + Part::size(), out + Part::key_count());
  }

  const Graph& graph_;
  FurtherRules further_;
};

// The same under timing rules. The timetable's state and keys come last.
template <class Load>
class TimedResources {
 public:
  static constexpr int kParts = 3;
  static constexpr bool kHasSeveralWays = true;

  TimedResources(const Graph& graph, const ResourceOptions& options)
      : graph_(graph),
        others_(graph, options),
        timetable_(graph, options),
        first_number_(others_.size()),
        first_key_(others_.key_count()) {}

  int size() const { return first_number_ + timetable_.size(); }
  int key_count() const { return first_key_ + timetable_.key_count(); }
  int cost_key() const { return timetable_.first_key_has_cost() ? first_key_ : -1; }
  const double* timing_of(const double* state) const { return state + first_number_; }

  void start(double* state) const {
    others_.start(state);
    timetable_.start(state + first_number_);
  }

  template <class Use>
  void each_way(Step step, const double* from, double* to, Use&& use) const {
    if (!others_.extend_compiled(step, from, to)) return;
    const auto go_on = [&](Step way) {
      if (others_.extend_further(way, from, to)) use(way);
    };
    if (graph_.timing->runs_backwards) {
      each_way_backwards(graph_, step, from + first_number_, to + first_number_, go_on);
    } else {
      timetable_.each_way(step, from + first_number_, to + first_number_, go_on);
    }
  }

  void keys(double cost, const double* state, double* out) const {
    others_.keys(cost, state, out);
    timetable_.keys(cost, state + first_number_, out + first_key_);
  }

  bool can_deliver(const double* state, int node, std::span<const int> open) const {
    return timetable_.can_deliver(state + first_number_, node) && others_.can_deliver(state, node, open);
  }

 private:
  const Graph& graph_;
  Resources<Load, Trips> others_;
  Timetable timetable_;
  int first_number_, first_key_;
};

// Calls `use.template operator()<R>()` with the smallest `Resources` R that the graph needs.
template <class Use>
auto with_resources(const Graph& graph, Use&& use) {
  // Trips come before the duration, because a release moves the time that the duration reads.
  const auto add_duration = [&]<class... Parts>() {
    if (Duration::needed(graph)) return use.template operator()<Resources<Parts..., Duration>>();
    return use.template operator()<Resources<Parts...>>();
  };
  const auto add_trips = [&]<class Load>() {
    if (graph.timing) return use.template operator()<TimedResources<Load>>();
    if (Trips::needed(graph)) return add_duration.template operator()<Load, Trips>();
    return add_duration.template operator()<Load>();
  };
  if (Cargo::needed(graph)) return add_trips.template operator()<Cargo>();
  return add_trips.template operator()<PairedLoad>();
}

// Where the timing rules' part of a label's state begins.
inline int timing_offset(const Graph& graph, const ResourceOptions& options) {
  const int size = with_resources(graph, [&]<class Used>() { return Used(graph, options).size(); });
  return size - Timetable(graph, options).size();
}

// Tests whether the states of two labels of opposite directions fit together. A rule without a mirror is not asked, so
// the answer is exact only if the mirror is. The caller compares the times, and asks the timing rules.
class ResourceJoin {
 public:
  // One of the graphs is the other's mirror.
  ResourceJoin(const Graph& graph, const Graph& opposite, const ResourceOptions& options)
      : load_(FurtherRules(graph, options).size()), opposite_load_(FurtherRules(opposite, options).size()) {
    if (Cargo::needed(opposite)) cargo_.emplace(opposite, options);
    if (cargo_ && Trips::needed(graph) && Trips::needed(opposite)) trips_.emplace(opposite, options);
    int state = 0, opposite_state = 0;
    for (const auto& rule : graph.rules) {
      if (rule->has_mirror()) {
        if (!is_relaxed(*rule, options)) rules_.push_back({rule.get(), state, opposite_state});
        opposite_state += rule->size();
      }
      state += rule->size();
    }
    for (const Entry& entry : rules_) {
      if (entry.rule->join_is_monotone()) monotone_rules_.push_back(entry);
    }
  }

  // `state` is that of a label at `tail`, and `opposite` that of a label of the other direction at `head`.
  bool joins(const double* state, int tail, int head, const double* opposite) const {
    return built_in_rules_join(state, opposite) && rules_join(rules_, state, tail, head, opposite);
  }

  // False only if `state` joins no state that has at least the numbers of `least`.
  bool may_join(const double* state, int tail, int head, const double* least) const {
    return built_in_rules_join(state, least) && rules_join(monotone_rules_, state, tail, head, least);
  }

 private:
  struct Entry {
    const FurtherRule* rule;
    int state, opposite_state;  // Where its state begins in each direction.
  };

  bool built_in_rules_join(const double* state, const double* opposite) const {
    if (cargo_ && !cargo_->joins(opposite + opposite_load_, state + load_)) return false;
    return !trips_ || trips_->joins(opposite + opposite_load_ + cargo_->size(), state + load_ + cargo_->size());
  }

  static bool rules_join(const std::vector<Entry>& rules, const double* state, int tail, int head,
                         const double* opposite) {
    for (const Entry& entry : rules) {
      if (!entry.rule->joins(state + entry.state, tail, head, opposite + entry.opposite_state)) return false;
    }
    return true;
  }

  int load_, opposite_load_;  // Where the load begins in each direction's state.
  std::optional<Cargo> cargo_;
  std::optional<Trips> trips_;
  std::vector<Entry> rules_, monotone_rules_;
};

}  // namespace cgpdp
