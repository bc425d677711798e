// The criteria of sequential insertion, and the building of one route by them.

#include "heuristics/cpp/construction.h"

#include <algorithm>
#include <tuple>

namespace cgpdp {
namespace {

double window_width(const Graph& g, int request) {
  const int first = g.first[request], last = g.last[request];
  return g.due[first] - g.opens[first] + (last == first ? 0 : g.due[last] - g.opens[last]);
}

// The waiting at the request's stops, divided by the waiting at the stop after them. At the end of the route, the rest
// of the shift counts as waiting.
double waiting_ratio(RouteEvaluator& evaluator, const Route& route, int request, const Insertion& where) {
  const Graph& g = evaluator.graph();
  const Route longer = evaluator.with(route, request, where);
  double own = 0, after = 0;
  for (int place = 1; place <= longer.end_position(); ++place) {
    if (g.request[longer.nodes[place]] == request) own += longer.waiting_at(place);
    if (longer.nodes[place - 1] == g.last[request]) after = longer.waiting_at(place);
  }
  if (longer.stops().back() == g.last[request] && g.due[kEnd] < kInfinity)
    after = g.due[kEnd] - longer.positions.back().earliest;
  return after > 0 ? own / after : kInfinity;
}

// By how much the insertion delays the stop after it.
double delay(RouteEvaluator& evaluator, const Route& route, int request, const Insertion& where) {
  const Route longer = evaluator.with(route, request, where);
  const int next = where.last + 1, added = longer.end_position() - route.end_position();
  return longer.positions[next + added].earliest - route.positions[next].earliest;
}

// One route for as many of the waiting requests as fit. Its two seeds are the earliest and the latest opening.
Route build_route(RouteEvaluator& evaluator, std::vector<int> waiting, ConstructionSettings settings,
                  const Deadline& deadline) {
  const Graph& g = evaluator.graph();
  Route route = evaluator.build({});
  const auto insert = [&](int request, const Insertion& where) {
    if (!where.feasible()) return false;
    Route longer = evaluator.with(route, request, where);
    if (!longer.feasible()) return false;
    route = std::move(longer);
    return true;
  };
  // Required requests come first. Ties go to the lowest request, as in the paper.
  const auto sort_waiting = [&](auto key) {
    std::ranges::sort(waiting, {},
                      [&](int request) { return std::tuple(g.penalty[request] < kInfinity, key(request), request); });
  };
  const auto insert_seed = [&](auto key) {
    sort_waiting(key);
    for (auto request = waiting.begin(); request != waiting.end(); ++request) {
      if (!insert(*request, evaluator.best_insertion(route, *request))) continue;
      waiting.erase(request);
      return;
    }
  };
  insert_seed([&](int request) { return g.opens[g.first[request]]; });
  insert_seed([&](int request) { return -g.opens[g.last[request]]; });
  // A window's width does not depend on the route, so the last pass is all that this criterion needs.
  while (settings.criterion != Criterion::narrowest && !deadline.expired()) {
    const Candidate next = best_candidate(evaluator, route, waiting, settings);
    if (next.request < 0) break;
    insert(next.request, next.where);
    std::erase(waiting, next.request);
  }
  sort_waiting([&](int request) { return window_width(g, request); });
  for (const int request : waiting) insert(request, evaluator.best_insertion(route, request));
  return route;
}

}  // namespace

Candidate best_candidate(RouteEvaluator& evaluator, const Route& route, const std::vector<int>& waiting,
                         ConstructionSettings settings) {
  const Graph& g = evaluator.graph();
  Candidate best;
  const auto rank = [&](const Candidate& candidate) {
    return std::tuple(g.penalty[candidate.request] < kInfinity, candidate.value, candidate.request);
  };
  const auto offer = [&](const Candidate& candidate) {
    if (best.request < 0 || rank(candidate) < rank(best)) best = candidate;
  };
  for (const int request : waiting) {
    const Insertion where = evaluator.best_insertion(route, request);
    if (!where.feasible()) continue;
    const double added = where.cost - route.cost, weight = settings.cost_weight;
    switch (settings.criterion) {
      case Criterion::cheapest:
        offer({request, where, added});
        break;
      case Criterion::narrowest:
        offer({request, where, window_width(g, request)});
        break;
      case Criterion::blend:
        offer({request, where, weight * added + (1 - weight) * delay(evaluator, route, request, where)});
        break;
      case Criterion::least_waiting:  // This criterion chooses the position too.
        offer({request, where, waiting_ratio(evaluator, route, request, where)});
        for (int place = 0; place < route.end_position(); ++place) {
          const Insertion here = evaluator.best_insertion(route, request, {.only_after = place});
          if (here.feasible()) offer({request, here, waiting_ratio(evaluator, route, request, here)});
        }
        break;
    }
  }
  return best;
}

// Each type that has a spare vehicle builds a route, and the one that costs least for each stop is taken.
void construct(Plan& plan, ConstructionSettings settings, const Deadline& deadline) {
  const auto per_stop = [](const Route& route) {
    return route.empty() ? kInfinity : route.cost / route.stops().size();
  };
  while (!deadline.expired()) {
    const std::vector<int> waiting = plan.left_out();
    Route best;
    for (int type = 0; type < plan.types(); ++type) {
      if (plan.spare_slot(type) == Plan::kNowhere) continue;
      Route route = build_route(plan.evaluator(type), waiting, settings, deadline);
      if (per_stop(route) < per_stop(best)) best = std::move(route);
    }
    if (best.empty()) return;
    plan.replace({{plan.spare_slot(best.type), best}});
  }
}

}  // namespace cgpdp
