#pragma once

// Large neighbourhood search (LNS) by ruin and recreate. Each call does a set amount of work, and lns.py decides what
// comes next. A request is missing if it is required and on no route.

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "heuristics/cpp/moves.h"
#include "heuristics/cpp/sisr.h"
#include "heuristics/cpp/work_share.h"
#include "network/cpp/routes.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// One thread's search. It has two phases: `begin` and `place` fit all requests into a given fleet, and `anneal` lowers
// the cost.
class Lns {
 public:
  Lns(const std::vector<const Graph*>& graphs, bool fleet_first, std::uint64_t seed);

  // Begins an attempt to insert every request that is missing from these routes, with at most `fleet` vehicles.
  void begin(const RouteList& routes, int fleet);
  // Goes on with the attempt, and gives the plan once nothing is missing.
  std::optional<CostedRouteList> place(std::uint64_t work, const Deadline& deadline);
  // The fewest requests that were missing at any time of the attempt.
  int fewest_missing() const { return fewest_missing_; }

  // Simulated annealing on a part of a plan. The temperature falls from `hot` to `cold` times `mean_arc`, the mean cost
  // of an arc. Gives the plan that it ends at, and the best on the way.
  std::pair<CostedRouteList, CostedRouteList> anneal(const Subproblem& part, double mean_arc, double hot, double cold,
                                                     std::uint64_t work, const Deadline& deadline);

  // For set partitioning: the routes of the good plans that `anneal` has accepted since the last call.
  RouteSet take_seen();

 private:
  double count_absences();
  bool change(bool kicks, SisrSolution::RecreateLimits limits);
  void validate(const Subproblem& part);
  void remember_changed_routes();

  Random random_;
  SisrSolution solution_;
  Plan plan_;                   // The same routes, in the form that the ejection search works on.
  std::optional<Moves> moves_;  // Made on first use.
  bool fleet_first_, has_further_rules_, has_full_loads_;

  int fleet_ = 0, fewest_missing_ = 0;
  std::uint64_t turns_ = 0;       // Of ruin and recreate in the fleet phase.
  std::vector<double> absences_;  // By request: how often it has been missing in this attempt.
  double missing_price_ = 10;     // What annealing charges for a missing request, in mean arcs.

  WorkShare kicks_;  // Beside ruins.

  RouteSet seen_;
  std::unordered_map<std::uint64_t, double> cheapest_seen_;  // By a hash of the type and the set of stops.
};

// The studies' methods have no move that makes room in a limited fleet, so they borrow `Lns::place` for that. The plan
// changes only if every missing request finds a place.
inline constexpr std::uint64_t kPlacingWork = 100'000'000;
void place_missing(Plan& plan, Random& random, std::uint64_t work, const Deadline& deadline);

}  // namespace cgpdp
