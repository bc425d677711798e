#pragma once

// A descent within one route by 2-opt and 3-opt moves, or-opt among them. Insertion alone never turns a stretch of a
// long route round, or moves it as a whole.

#include <algorithm>
#include <span>
#include <vector>

#include "heuristics/cpp/route_evaluator.h"

namespace cgpdp {

// The search is sequential (Lin and Kernighan 1973): it drops an arc, adds a cheaper one to a near stop, drops an arc
// there, and so on. A move that saves cost on arcs is made if the route then keeps every rule and costs less.
class ThreeOpt {
 public:
  // `nearest` has the stops by node, nearest first.
  explicit ThreeOpt(const std::vector<std::vector<int>>& nearest);

  // Searches from the arcs of `route` that `before` lacks, and from those that its moves add.
  void improve(RouteEvaluator& evaluator, Route& route, const Route& before);

 private:
  // The positions from `first` to `last`, which run backwards if `first` is the later one.
  struct Stretch {
    int first, last;

    int step() const { return first <= last ? 1 : -1; }
    bool holds(int place) const { return std::min(first, last) <= place && place <= std::max(first, last); }
  };

  void index_route();
  void enqueue(int node);
  double cost(int from, int to) const { return (*legs_)[nodes_[from]][nodes_[to]].cost_out; }
  double either_way(int one, int other) const;
  double turning_cost(int first, int last) const;
  template <class Try>
  bool any_near(int place, double gain, Try&& attempt);
  bool search_from(int loose, int fixed);
  bool try_two_opt(int one, int other);
  bool try_three_opt(int low, int middle, int high);
  bool keeps_windows_and_pairs(int low, int high, std::span<const Stretch> stretches) const;
  bool try_move(int low, int high, std::span<const Stretch> stretches);

  const std::vector<std::vector<int>>& nearest_;
  RouteEvaluator* evaluator_ = nullptr;
  const Matrix<Legs>* legs_ = nullptr;
  Route* route_ = nullptr;
  const int* nodes_ = nullptr;
  int end_ = 0;
  double least_gain_ = 0;

  std::vector<int> place_of_;  // By stop; stale for those on other routes.
  // By position: what the arcs before it cost more if driven backwards, and how many of them cannot be.
  std::vector<double> turned_;
  std::vector<int> one_way_;
  std::vector<int> queue_, stops_;
  std::vector<char> is_queued_;  // By node.
  Route candidate_;
};

}  // namespace cgpdp
