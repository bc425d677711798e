#pragma once

// A plan being searched: feasible routes, and the requests that are on none of them.

#include <compare>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "heuristics/cpp/tour.h"

namespace cgpdp {

using Routes = std::vector<std::pair<int, std::vector<int>>>;  // Vehicle types and their stops.

using CostedRoutes = std::vector<std::tuple<int, std::vector<int>, double>>;

// A plan's worth, or a change in it, compared in this order.
struct Score {
  int missing = 0;
  int vehicles = 0;  // Counted only where fewer vehicles beat any cost.
  double cost = 0;

  static Score left_out(double penalty) { return penalty < kInfinity ? Score{0, 0, penalty} : Score{1, 0, 0}; }

  auto operator<=>(const Score&) const = default;
  Score operator+(const Score& o) const { return {missing + o.missing, vehicles + o.vehicles, cost + o.cost}; }
  Score operator-(const Score& o) const { return {missing - o.missing, vehicles - o.vehicles, cost - o.cost}; }
};

Routes routes_of(const std::vector<Tour>& tours);

class Plan {
 public:
  static constexpr int kNowhere = -1;

  Plan(const std::vector<const Graph*>& graphs, bool fleet_first);

  const Graph& graph() const { return routers_.front().graph; }
  Router& router(int type) { return routers_[type]; }
  int types() const { return int(routers_.size()); }
  bool fleet_first() const { return fleet_first_; }
  std::uint64_t work() const;

  // A slot keeps its index. Each type that has vehicles left has an empty tour in some slot.
  int slots() const { return int(tours_.size()); }
  const Tour& tour(int slot) const { return tours_[slot]; }
  bool usable(int slot) const;
  int spare(int type) const { return spare_[type]; }
  int slot_of(int request) const { return slot_of_[request]; }
  std::vector<int> left_out() const;
  int vehicles() const;
  void allow_new_tours(bool allow) { may_open_ = allow; }

  Score score() const;
  Score score(double cost, bool empty = false) const { return {0, fleet_first_ && !empty, cost}; }
  Score score(const Tour& tour) const { return score(tour.cost, tour.empty()); }
  Score score_left_out(int request) const { return Score::left_out(graph().penalty[request]); }
  std::uint64_t hash() const;

  // The tour of a request, without it.
  const Tour& rest(int request);
  Insertion insertion(const Tour& tour, int request);
  Tour with(const Tour& tour, int request, const Insertion& where) {
    return routers_[tour.type].with(tour, request, where);
  }

  // Replaces tours, all or none. Requests that drop out of them are left out.
  bool replace(std::vector<std::pair<int, Tour>> changes);
  void load(const Routes& routes);
  Routes routes() const { return routes_of(tours_); }
  CostedRoutes costed(const Routes& routes);

 private:
  void find_spares();

  struct Known {
    std::uint64_t key = 0;
    Insertion insertion;
  };

  std::vector<Router> routers_;
  bool fleet_first_, may_open_ = true;
  std::vector<Tour> tours_;
  std::vector<int> slot_of_, spare_;
  std::vector<std::pair<std::uint64_t, Tour>> rests_;
  std::vector<Known> known_;  // Most routes outlast most moves, so insertions are remembered by route.
  std::uint64_t lookups_ = 0;
};

}  // namespace cgpdp
