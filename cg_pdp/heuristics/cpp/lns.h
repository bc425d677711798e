#pragma once

// Ruin and recreate, a stretch of work at a time. lns.py decides what each stretch is for.

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "heuristics/cpp/construct.h"
#include "heuristics/cpp/draft.h"
#include "network/cpp/routes.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

class Lns {
 public:
  Lns(const std::vector<const Graph*>& graphs, bool fleet_first, std::uint64_t seed);

  // Begins to place every required request that these routes lack, with at most `fleet` vehicles.
  void begin(const Routes& routes, int fleet);
  // Goes on with that, and gives the plan once nothing is missing.
  std::optional<CostedRoutes> place(std::uint64_t work, const Deadline& deadline);
  int fewest_missing() const { return fewest_missing_; }

  // Anneals a part of a plan, from `hot` to `cold` times the cost `arc`. Gives the plan that it ends at, and the best
  // on the way.
  std::pair<CostedRoutes, CostedRoutes> anneal(const Part& part, double arc, double hot, double cold,
                                               std::uint64_t work, const Deadline& deadline);

  // The routes of the plans that were nearly their stretch's best, since the last call.
  RouteSet take_seen();

 private:
  double weigh_missing();
  void remember();

  Random random_;
  Draft draft_;
  Plan plan_;
  std::optional<Moves> moves_;
  bool fleet_first_;

  int fleet_ = 0, fewest_missing_ = 0;
  std::vector<double> absences_;
  double price_ = 10;  // Of a missing request, in arcs.

  RouteSet seen_;
  std::unordered_map<std::uint64_t, double> cheapest_;  // By type and set of stops.
};

// The studies' methods have no move that makes room in a limited fleet, so they borrow `Lns::place` for that.
inline constexpr std::uint64_t kPlacingWork = 100'000'000;
void place_missing(Plan& plan, Random& random, std::uint64_t work, const Deadline& deadline);

}  // namespace cgpdp
