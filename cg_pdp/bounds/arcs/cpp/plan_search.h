#pragma once

// A dynamic programme over whole plans, bounded by the duals of the arc relaxation.

#include <span>
#include <vector>

#include "bounds/arcs/cpp/rows.h"
#include "network/cpp/routes.h"
#include "pricing/cpp/labels.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

inline constexpr int kMostSearchedVertices = 128;

// What the search is asked. _native.pyi explains the fields.
struct PlanQuestion {
  Matrix<double> reduced;
  std::vector<std::pair<const ArcRow*, double>> cuts;
  double bound, limit;
  bool limits_all_costs;
  int most_vehicles;
  double rate;
  std::vector<double> allowances;
  std::vector<int> twins;
  Limits limits;
};

struct PlanAnswer {
  Ending ending = Ending::finished;
  RouteSet routes;
  double cost = kInfinity;  // Of the routes, with the penalties. Infinite if there is no plan.
  std::size_t labels = 0;
};

// If it finishes, no plan with `most_vehicles` that obeys the cuts, and that costs less than the limit, is cheaper than
// the answer.
PlanAnswer search_plans(const Vertices& vertices, const PlanQuestion& question, const Deadline& deadline);

}  // namespace cgpdp
