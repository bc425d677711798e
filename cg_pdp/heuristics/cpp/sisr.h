#pragma once

// Slack induction by string removals (SISR; Christiaens and Vanden Berghe 2020): the ruin and the recreate step.
// kick.cpp has the steps that suit long routes.

#include <cstdint>
#include <vector>

#include "heuristics/cpp/plan.h"
#include "heuristics/cpp/random.h"
#include "heuristics/cpp/shared_pickups.h"
#include "heuristics/cpp/three_opt.h"

namespace cgpdp {

// Some of a plan's routes, to be searched on their own. The requests of the other routes are not touched.
struct Subproblem {
  RouteList routes;
  std::vector<int> left_out;  // The requests on no route that this search may insert.
  std::vector<int> counts;    // The most vehicles of each type.
};

// A solution that is changed in place. One iteration calls `ruin` or `kick`, then `recreate`, and then `undo` if the
// result is not accepted. Each route has a slot, whose index stays the same while the route changes or becomes empty.
class SisrSolution {
 public:
  struct RuinSettings {
    double mean_removed;           // The mean number of stops that are removed.
    double longest_string;         // The most that are removed from one route.
    double tail_swap_chance;       // How often two of the ruined routes then swap their tails.
    double focus_chance;           // How often the ruin is centred on a request that is left out.
    bool revisits_routes = false;  // Whether one route may lose several strings.
  };
  // `recreate` gives up as soon as the solution is sure to break one of these. A request is missing if it is required
  // and left out.
  struct RecreateLimits {
    int fleet;                                     // The most vehicles.
    const std::vector<double>* weights = nullptr;  // By request; 1 each by default.
    double missing_weight;                         // The most that the missing requests may weigh.
    double missing_price = 0;                      // What each of them adds to the cost.
    double cost = kInfinity;                       // The most that the solution may cost.
    double noise_chance = 0;  // How often the first request goes to a random place, and how often blinks are many.
  };

  SisrSolution(const std::vector<const Graph*>& graphs, bool fleet_first, Random& random);

  void load(const RouteList& routes);
  void load(const Subproblem& part);
  RouteList routes() const { return list_of(routes_); }
  const Route& route(int slot) const { return routes_[slot]; }
  const std::vector<int>& left_out() const { return left_out_; }
  const std::vector<int>& changed_slots() const { return changed_slots_; }  // In this iteration.
  int vehicles() const;
  Score score() const;
  std::uint64_t work() const;

  // Takes a string of consecutive stops out of each of a few routes that pass near one another.
  void ruin(const RuinSettings& settings);
  // Lays stretches of one route in another order or direction, and takes out the pairs that this breaks. False if the
  // route is then infeasible, or too short.
  bool kick();
  // Inserts each request that is left out where it costs least. False if it gave up.
  bool recreate(const RecreateLimits& limits);
  // Improves the changed routes by 2-opt and 3-opt moves around their new arcs.
  void descend();
  // Restores the solution as it was before this iteration.
  void undo();

 private:
  // In place of a slot: the request is left out, or is no part of this subproblem.
  static constexpr int kNowhere = -1, kElsewhere = -2;

  // No insertion of a request into the route with this hash gives a route that costs less than `least_cost`.
  struct InsertionBound {
    std::uint64_t route_hash = 0;
    double least_cost = 0;
  };

  // Makes a request begin a new route of this type or, with `trip`, a new trip on any route.
  struct Opening {
    int type = kNowhere;
    bool trip = false;
  };

  // Any type's graph, for what all types share.
  const Graph& graph() const { return evaluators_.front().graph(); }
  void count_work(std::uint64_t amount) { own_work_ += amount; }
  Route& edit(int slot);
  void assign_requests(int slot);
  void begin_iteration();
  void draw_cuts(int slot, int centre, std::span<int> cuts);
  void take_out_broken_pairs(const Route& route);
  void remove_string(int slot, int node, int longest);
  void take_out(int node);
  void take_out_open_pairs(const Route& route, int cut);
  void close_gaps(Route& route);
  std::pair<int, int> choose_cuts(const Route& a, const Route& b);
  void swap_tails(int one, int other);
  void sort_left_out();
  int spare_slot(int type);
  bool insert(int request, int fleet, bool ignore_penalty, Opening opening, double most_added);
  bool insert_at_random(int request);
  void place(int request, int slot, const Insertion& where);

  std::vector<RouteEvaluator> evaluators_;  // By vehicle type.
  bool fleet_first_;
  Random& random_;
  std::uint64_t own_work_ = 0;                  // What the evaluators do not count.
  std::vector<std::vector<int>> nearest_;       // By node: the stops, nearest first.
  std::vector<std::vector<int>> neighbours_;    // By request: those whose routes are tried for it.
  std::vector<std::vector<double>> sort_keys_;  // By order of insertion and request.
  Matrix<double> cost_alone_;                   // By type and request: the cost of a route for it alone.
  SharedPickups shared_pickups_;
  ThreeOpt three_opt_{nearest_};

  std::vector<int> stops_, counts_;  // Of the subproblem.
  std::vector<Route> routes_;        // By slot.
  std::vector<int> slot_of_;         // By request.
  std::vector<int> left_out_;

  // What `undo` needs: the slots that were changed, and their routes as they were.
  std::vector<int> changed_slots_, saved_left_out_;
  std::vector<Route> saved_routes_;
  std::vector<char> is_changed_;  // By slot.

  double cost_so_far_ = 0;               // While recreating.
  bool blinks_often_ = false;            // Likewise.
  std::uint64_t attempts_ = 0;           // The calls of `insert`.
  std::vector<std::uint64_t> tried_in_;  // By slot: the last attempt that tried it.
  Matrix<InsertionBound> bounds_;        // By request and slot. Most routes outlast most iterations.
  std::vector<int> scratch_;
};

}  // namespace cgpdp
