#pragma once

// Sequential insertion: a first plan is built one route at a time, and each route one request at a time.

#include <vector>

#include "heuristics/cpp/plan.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// Which request joins the route next. The first three are Cho and Chu's (2008, section 3.1): the cheapest insertion,
// the narrowest window and the least waiting ratio. The tabu search blends the added cost with the next stop's delay.
enum class Criterion { cheapest, narrowest, least_waiting, blend };

struct ConstructionSettings {
  Criterion criterion;
  double cost_weight = 1;  // The added cost's share in a blend.
};

// A request, where it goes, and its value by the criterion, of which less is better.
struct Candidate {
  int request = -1;
  Insertion where;
  double value = kInfinity;
};

// The waiting request that the criterion prefers, required ones first. The request is -1 if none fits.
Candidate best_candidate(RouteEvaluator& evaluator, const Route& route, const std::vector<int>& waiting,
                         ConstructionSettings settings);

// Adds routes for the requests that the plan leaves out. Those that fit on no spare vehicle stay left out.
void construct(Plan& plan, ConstructionSettings settings, const Deadline& deadline);

}  // namespace cgpdp
