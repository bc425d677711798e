#pragma once

// Pickups that share a site, such as a warehouse. A visit is a run of them on a route.

#include <vector>

#include "heuristics/cpp/route_evaluator.h"

namespace cgpdp {

// A pickup adds the same cost to any visit to its site, so insertion takes the first. Its load then fills the vehicle
// for longer than it must, and a new visit takes nothing over from an earlier one. `postpone` mends both.
class SharedPickups {
 public:
  explicit SharedPickups(const Graph& graph);

  bool shares_site(int node) const { return site_of_[node] != kNone; }
  // Moves each pickup to the last visit before its delivery, unless the route then breaks a rule or costs more.
  void postpone(RouteEvaluator& evaluator, Route& route);

 private:
  static constexpr int kNone = -1;

  bool begins_visit(const Route& route, int place) const;
  bool choose_visits(const Graph& g, const Route& route);

  std::vector<int> site_of_;  // By node.
  // Visits are named by their first position.
  std::vector<int> last_visit_;  // By site, during a walk along the route.
  std::vector<int> visit_of_;    // By pickup.
  std::vector<int> stops_;
  Route candidate_;
};

}  // namespace cgpdp
