#pragma once

// How the heuristics keep the further rules that give a segment (rules/contract.h). Nothing here knows any one rule.

#include <vector>

#include "heuristics/cpp/route.h"
#include "network/cpp/segments.h"

namespace cgpdp {

// A route stores two segments for each position: the prefix up to it and the suffix from it, both with its node. A
// changed route is a prefix, a few nodes and a suffix, so a few concatenations test it, however long it is.
//
// It serves one vehicle type, and one thread.
class SegmentTester {
 public:
  explicit SegmentTester(const Graph& graph);

  // Whether any rule gives a segment. If none does, nothing below may be called.
  bool active() const { return size_ > 0; }
  // Whether some rule gives none, so that only a walk along the whole route can confirm a change.
  bool needs_evaluator() const { return rules_.needs_evaluator(); }

  // Writes the route's segments. False if it breaks a rule.
  bool fill(Route& route) const;

  // Whether the route keeps the rules with the request inserted. The stretch between a pair's two stops is carried on
  // from call to call, so a scan takes constant time for each position. `begin_scan` forgets that stretch.
  void begin_scan() { carried_first_ = -1; }
  bool allows(const Route& route, int request, const Insertion& where);

  // Whether `head` up to position `cut`, and then `tail` after position `after`, keep the rules. It takes constant time
  // if the routes are of one type.
  bool allows_link(const Route& head, int cut, const Route& tail, int after);

 private:
  // A prefix of the changed route, while it is being put together.
  struct Prefix {
    std::vector<double> segment;
    int last_node = kStart;
    bool feasible = true;
  };

  int prefix_index(int place) const { return 2 * place * size_; }
  int suffix_index(int place) const { return (2 * place + 1) * size_; }
  void begin_at(Prefix& prefix, const Route& route, int place) const;
  void append(Prefix& prefix, int node) const;
  bool ends_with(Prefix& prefix, const Route& route, int place) const;

  const Graph& graph_;
  RuleSegments rules_;
  int size_;

  Matrix<double> node_segments_;  // By node.
  Prefix trial_;
  // The route with a pickup after position `carried_first_`, up to position `carried_last_`.
  Prefix carried_;
  int carried_first_ = -1, carried_last_ = -1;
};

}  // namespace cgpdp
