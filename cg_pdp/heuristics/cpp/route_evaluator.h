#pragma once

// All that the heuristics know about feasibility and cost. Every method changes its routes through this class, so each
// keeps every rule that has label state.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "heuristics/cpp/route.h"
#include "heuristics/cpp/segment_tester.h"
#include "heuristics/cpp/timing_tester.h"
#include "network/cpp/evaluator.h"
#include "network/cpp/graph.h"

namespace cgpdp {

// Builds and changes the routes of one vehicle type, and finds the best insertion into one. Each thread needs its own.
//
// A changed route is always worked out anew, and its cost is infinite if it breaks a rule. That can also follow from a
// removal, so the caller must look.
class RouteEvaluator {
 public:
  RouteEvaluator(const Graph& graph, int type);

  const Graph& graph() const { return graph_; }
  const Matrix<Legs>& legs() const { return legs_; }

  // Work counts the positions that were tried. Unlike seconds, it gives the same run on every machine.
  std::uint64_t work() const { return work_; }
  void count_work(std::uint64_t amount) { work_ += amount; }

  // The cost of these stops as a route, by the label extension that pricing uses.
  double cost(std::span<const int> stops) { return walk_(stops); }

  // These make a new route.
  Route build(std::span<const int> stops);
  Route without(const Route& route, int request);
  Route with(const Route& route, int request, const Insertion& where) { return build(spliced(route, request, where)); }

  // These change a route in place, and reuse its memory.
  void fill(Route& route, std::span<const int> stops);
  void insert(Route& route, int request, const Insertion& where) { fill(route, spliced(route, request, where)); }
  template <class Test>
  void remove_if(Route& route, Test&& is_removed) {
    scratch_.clear();
    for (const int node : route.stops()) {
      if (node == kReload || !is_removed(graph_.request[node])) scratch_.push_back(node);
    }
    if (graph_.max_trips > 1) {
      fill_without_needless_reloads(route);
    } else {
      fill(route, scratch_);
    }
  }

  // The cheapest insertion that keeps every rule. Without the triangle inequality it may overlook one.
  Insertion best_insertion(const Route& route, int request, const InsertionFilter& filter = {});

  // Two quick tests of the route that is `head` up to position `cut`, and then `tail` after position `after`. The first
  // gives the cost of the arc between them, or infinity if time or load forbids it. The second asks the further rules'
  // segments. They can be wrong where the types differ or a pair is on board, so the new route has the last word.
  double link_cost(const Route& head, int cut, const Route& tail, int after) const;
  bool rules_allow_link(const Route& head, int cut, const Route& tail, int after) {
    const bool has_times = timing_ && tail.type == type_ && (cut > 0 || after + 1 < tail.end_position());
    if (has_times && !timing_->allows(head, cut, {}, tail, after + 1)) return false;
    return !segments_.active() || segments_.allows_link(head, cut, tail, after);
  }

 private:
  // What a node does to the load, in the first dimension.
  struct Visit {
    double load_change = 0;
    double capacity = kInfinity;  // Below any load if this type cannot serve the node.
    int pairs_opened = 0;         // 1 at a pair's pickup, and -1 at its delivery.
  };
  // What a delivery adds to the cost after a position, and the least that it adds there or later.
  struct Detour {
    double cost, least_from_here;
  };
  template <bool kDurations, bool kFurtherRules>
  class InsertionScan;

  // A step of the timetable takes as long as a few positions of a scan.
  int walk_work(int steps) const { return timing_ ? 3 * steps : steps; }
  bool fill_loads(Route& route) const;
  double fill_durations(Route& route) const;
  void apply_further_rules(Route& route);
  void fill_without_needless_reloads(Route& route);
  std::uint64_t hash(std::span<const int> stops) const;
  std::span<const int> spliced(const Route& route, int request, const Insertion& where);

  const Graph& graph_;
  const Matrix<Legs>& legs_;
  int type_;
  bool has_durations_, has_loads_, has_further_rules_;  // Which segments its routes need.
  Evaluator walk_;
  SegmentTester segments_;
  std::optional<TimingTester> timing_;
  bool needs_walk_;              // Only a walk along the whole route knows whether it is feasible, and its cost.
  std::vector<Visit> visits_;    // By node.
  std::vector<Detour> detours_;  // By position, during a scan.
  std::vector<int> scratch_;
  std::uint64_t work_ = 0;
};

// One evaluator for each vehicle type, and the work of them all.
std::vector<RouteEvaluator> evaluators_of(const std::vector<const Graph*>& graphs);
std::uint64_t work_of(const std::vector<RouteEvaluator>& evaluators);

}  // namespace cgpdp
