#pragma once

// The solution that the construction and the local searches work on, and how solutions are compared.

#include <compare>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "heuristics/cpp/route_evaluator.h"

namespace cgpdp {

// Routes as Python gives and takes them: a vehicle type and its stops, without and with the cost.
using RouteList = std::vector<std::pair<int, std::vector<int>>>;
using CostedRouteList = std::vector<std::tuple<int, std::vector<int>, double>>;

// A plan's objective, or a change in it. Scores are compared field by field, and less is better.
struct Score {
  int missing = 0;   // Required requests that are on no route.
  int vehicles = 0;  // Counted only where fewer vehicles beat any cost.
  double cost = 0;

  static Score left_out(double penalty) { return penalty < kInfinity ? Score{.cost = penalty} : Score{.missing = 1}; }

  auto operator<=>(const Score&) const = default;
  Score operator+(const Score& o) const { return {missing + o.missing, vehicles + o.vehicles, cost + o.cost}; }
  Score operator-(const Score& o) const { return {missing - o.missing, vehicles - o.vehicles, cost - o.cost}; }
};

// These two ignore empty routes.
RouteList list_of(const std::vector<Route>& routes);
int vehicles_of(const std::vector<Route>& routes);

// Of pairs of a distance and a request, the requests of the `most` nearest, in order.
std::vector<int> nearest_of(std::vector<std::pair<double, int>> others, int most);

// Feasible routes, and the requests that are on none of them. Each route has a slot, whose index stays the same while
// the route changes. Each type that has vehicles left has a spare slot with an empty route, so that opening a route is
// an insertion like any other.
class Plan {
 public:
  static constexpr int kNowhere = -1;                  // In place of a slot.
  using Changes = std::vector<std::pair<int, Route>>;  // Slots, and their new routes.

  Plan(const std::vector<const Graph*>& graphs, bool fleet_first);

  // Any type's graph, for what all types share.
  const Graph& graph() const { return evaluators_.front().graph(); }
  RouteEvaluator& evaluator(int type) { return evaluators_[type]; }
  int types() const { return int(evaluators_.size()); }
  bool fleet_first() const { return fleet_first_; }
  std::uint64_t work() const { return lookups_ + work_of(evaluators_); }

  int slots() const { return int(routes_.size()); }
  const Route& route(int slot) const { return routes_[slot]; }
  bool takes_requests(int slot) const;
  int spare_slot(int type) const { return spare_slot_[type]; }
  int slot_of(int request) const { return slot_of_[request]; }
  std::vector<int> left_out() const;
  int vehicles() const { return vehicles_of(routes_); }
  double running_cost() const;  // Of the routes, without their fixed costs.
  void allow_new_routes(bool allow) { may_open_ = allow; }

  // The score of the plan, of one route, and of leaving one request out.
  Score score() const;
  Score score(double cost, bool empty = false) const { return {.vehicles = fleet_first_ && !empty, .cost = cost}; }
  Score score(const Route& route) const { return score(route.cost, route.empty()); }
  Score score_left_out(int request) const { return Score::left_out(graph().penalty[request]); }
  std::uint64_t hash() const;

  // The request's route without it, which can be infeasible. Most routes outlast most moves, so this and the best
  // insertions are cached by the route's hash.
  const Route& route_without(int request);
  Insertion best_insertion(const Route& route, int request);
  Route with(const Route& route, int request, const Insertion& where) {
    return evaluators_[route.type].with(route, request, where);
  }

  // Makes all the changes, or none if a new route is infeasible. Requests that drop out of the routes are left out.
  bool replace(Changes changes);
  // Throws if the routes are no feasible plan for some of the requests.
  void load(const RouteList& routes);
  RouteList routes() const { return list_of(routes_); }
  CostedRouteList costed(const RouteList& routes);

 private:
  struct CachedRemoval {
    std::uint64_t route_hash = 0;
    Route rest;
  };
  struct CachedInsertion {
    std::uint64_t key = 0;  // A hash of the route and the request.
    Insertion insertion;
  };

  void find_spare_slots();

  std::vector<RouteEvaluator> evaluators_;  // By vehicle type.
  bool fleet_first_, may_open_ = true;
  std::vector<Route> routes_;            // By slot.
  std::vector<int> slot_of_;             // By request.
  std::vector<int> spare_slot_;          // By type.
  std::vector<CachedRemoval> removals_;  // By request.
  std::vector<CachedInsertion> insertions_;
  std::uint64_t lookups_ = 0;
};

}  // namespace cgpdp
