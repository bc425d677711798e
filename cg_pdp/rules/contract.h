#pragma once

// The rule contract: what the kernel may ask of a rule, and what it assumes where the rule says nothing.
//
// In labelling, a rule is a resource (Irnich and Desaulniers 2005): some numbers that a partial route carries, and a
// function that extends them along an arc. That is all that a rule must give. Everything else is speed:
//
//   The rule may give         Without it
//   `only_forbids`            Every label carries the rule, even while it does not bind.
//   `can_deliver`             A label that cannot make its open deliveries is extended until it fails.
//   `skipping_is_harmless`    Dominance needs equal sets of open requests.
//   a mirror and a join       Labelling goes forward only, and bounds from backward labels drop the rule.
//   `join_is_monotone`        The join tests the rule on each label, and not on many at once.
//   a segment                 The heuristics confirm an insertion with the route evaluator.
//
// The pairing relaxation has a graph of its own, which network/unpaired.py makes. It drops the rule unless the rule's
// Python file declares `holds_unpaired`.
//
// Time windows, load, trips and duration have the same label state, but no virtual functions:
// network/cpp/resources.h combines them at compile time. Every further rule derives from `FurtherRule`, and has a line
// in registry.h. The exception is a rule that moves the clock, which becomes a part of timetable.h.

#include <map>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "network/cpp/graph.h"

namespace cgpdp {

// One arc that a partial route drives. The rules take it in turn.
struct Step {
  int tail, head;
  double time;  // The earliest start of service at the head.
  double cost;  // A rule may add to it, and never takes any off.
};

// How one labelling pass counts the resources. The defaults give the true routes at their true costs.
struct ResourceOptions {
  double weight = 1;           // What a route's cost is multiplied by.
  bool relax_cargo = false;    // Ignore the capacity where requests have only one stop.
  bool relax_further = false;  // Ignore the further rules that only forbid.
};

// What a rule's Python file hands to its header: one `Resource` of `Graph.resources`.
struct RuleData {
  std::string rule;
  std::map<std::string, double> numbers;
  std::map<std::string, std::vector<double>> by_node, rows_by_node, tables;
  std::map<std::string, Matrix<double>> by_arc;

  double number(const std::string& name) const { return find(numbers, name); }
  const std::vector<double>& node_values(const std::string& name) const { return find(by_node, name); }
  const std::vector<double>& node_rows(const std::string& name) const { return find(rows_by_node, name); }
  const std::vector<double>& table(const std::string& name) const { return find(tables, name); }
  const Matrix<double>& arc_values(const std::string& name) const { return find(by_arc, name); }

 private:
  template <class Value>
  const Value& find(const std::map<std::string, Value>& values, const std::string& name) const {
    const auto found = values.find(name);
    if (found == values.end()) throw std::invalid_argument("the resource of the rule " + rule + " lacks " + name);
    return found->second;
  }
};

// A further rule, for one vehicle type. It is constructed from the `Graph` and its `RuleData`, and copies what it
// needs of them. Threads share it, so it never changes.
class FurtherRule {
 public:
  virtual ~FurtherRule() = default;

  // ---- Label state (required) ----

  // How many numbers a label keeps for this rule.
  virtual int size() const = 0;
  // Writes the state of a route that has not yet left.
  virtual void start(double* state) const = 0;
  // Writes the state at the step's head, or returns false if no route may go on this way. A pickup comes before its
  // delivery, but the ng-route relaxation may serve a request more than once. The step's time may be read, but only
  // the compiled rules move it. It is the earliest for the stops so far: a release may yet hold the trip up.
  virtual bool extend(Step& step, const double* from, double* to) const = 0;
  // Writes `key_count()` values for dominance, of which less is better. Take two labels at one node with the same open
  // requests. If one is no later and has no greater key, the rule must allow it every way on that it allows the other,
  // at no greater cost.
  virtual void keys(const double* state, double* out) const = 0;
  virtual int key_count() const = 0;

  // ---- Pruning and relaxations ----

  // True if `extend` never adds cost. Pricing then ignores the rule until the best path breaks it.
  virtual bool only_forbids() const { return false; }
  // False only if no route can go on from this state at `node`, make the deliveries of the `open` requests, and end.
  virtual bool can_deliver(const double* /*state*/, int /*node*/, std::span<const int> /*open*/) const { return true; }
  // True if a label without this delivery's request, which drives straight from `tail` to `head`, stays at least as
  // good as one that goes by way of the delivery. It may then dominate labels that have the request open.
  virtual bool skipping_is_harmless(int /*tail*/, int /*delivery*/, int /*head*/) const { return false; }

  // ---- Mirror and join: all three or none, and only for a rule that only forbids ----

  virtual bool has_mirror() const { return false; }
  // The rule for routes that are read from the end, with a state of the same size. `mirrored` is the graph that it
  // will belong to, in which the arc (i, j) has become (flip(j), flip(i)).
  virtual std::shared_ptr<const FurtherRule> mirror(const Graph& /*mirrored*/) const { throw not_given("mirror"); }
  // Whether a label at `tail`, the arc to `head` and a label of the mirror at `head` make a route that keeps the rule.
  // Where rounding leaves a doubt, the answer is yes.
  virtual bool joins(const double* /*state*/, int /*tail*/, int /*head*/, const double* /*mirror_state*/) const {
    throw not_given("join");
  }
  // True if lowering any numbers of a state, in either direction, never turns a yes of `joins` into a no. It is
  // optional.
  virtual bool join_is_monotone() const { return false; }

  // ---- Segment: all three or none, and only for a rule that only forbids ----
  // A segment sums up consecutive nodes of a route, so that a changed route is tested in constant time from the
  // segments of its unchanged parts (Vidal and others 2014).

  // How many numbers a segment has, or 0 if the rule gives none.
  virtual int segment_size() const { return 0; }
  // Writes the segment of one node, which may be the start or the end.
  virtual void node_segment(int /*node*/, double* /*out*/) const { throw not_given("segment"); }
  // Writes the segment of `left`, which ends at `tail`, followed by `right`, which begins at `head`. `out` may be
  // either of them. Returns false only if no route can contain the result; for a whole route the answer is exact.
  virtual bool concatenate(const double* /*left*/, int /*tail*/, int /*head*/, const double* /*right*/,
                           double* /*out*/) const {
    throw not_given("segment");
  }

 private:
  static std::logic_error not_given(const std::string& part) {
    return std::logic_error("a rule declares a " + part + " that it does not give");
  }
};

}  // namespace cgpdp
