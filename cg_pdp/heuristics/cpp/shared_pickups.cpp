// Finding the sites that pickups share, and moving pickups between the visits to them.

#include "heuristics/cpp/shared_pickups.h"

#include <utility>

namespace cgpdp {
namespace {

// The graph has no locations, so two stops count as one site if every way to them takes equally long.
bool at_one_site(const Graph& g, int one, int other) {
  for (int from = 0; from < g.nodes; ++from) {
    if (from != one && from != other && g.time[from][one] != g.time[from][other]) return false;
  }
  return true;
}

}  // namespace

SharedPickups::SharedPickups(const Graph& g) : site_of_(g.nodes, kNone), visit_of_(g.nodes) {
  int sites = 0;
  for (int first = kFirstStop; first < g.nodes; ++first) {
    if (!g.is_pickup(first) || shares_site(first)) continue;
    for (int other = first + 1; other < g.nodes; ++other) {
      if (g.is_pickup(other) && !shares_site(other) && at_one_site(g, first, other))
        site_of_[first] = site_of_[other] = sites;
    }
    sites += shares_site(first);
  }
  last_visit_.resize(sites);
}

bool SharedPickups::begins_visit(const Route& route, int place) const {
  return shares_site(route.nodes[place]) && site_of_[route.nodes[place - 1]] != site_of_[route.nodes[place]];
}

// True if some pickup can go to a later visit.
bool SharedPickups::choose_visits(const Graph& g, const Route& route) {
  bool moved = false;
  for (int place = 1; place < route.end_position(); ++place) {
    const int node = route.nodes[place];
    if (begins_visit(route, place)) last_visit_[site_of_[node]] = place;
    if (shares_site(node)) visit_of_[node] = last_visit_[site_of_[node]];
    if (!g.is_delivery(node)) continue;
    const int pickup = g.first[g.request[node]];
    if (!shares_site(pickup)) continue;
    const int latest = last_visit_[site_of_[pickup]];
    moved |= std::exchange(visit_of_[pickup], latest) != latest;
  }
  return moved;
}

void SharedPickups::postpone(RouteEvaluator& evaluator, Route& route) {
  evaluator.count_work(route.end_position() / 2);
  if (!choose_visits(evaluator.graph(), route)) return;
  stops_.clear();
  for (int place = 1; place < route.end_position(); ++place) {
    if (!shares_site(route.nodes[place])) stops_.push_back(route.nodes[place]);
    if (!begins_visit(route, place)) continue;
    for (const int node : route.stops()) {
      if (shares_site(node) && visit_of_[node] == place) stops_.push_back(node);
    }
  }
  evaluator.fill(candidate_, stops_);
  // The same arcs in another order may differ in the last digits of their sum.
  if (candidate_.feasible() && candidate_.cost <= route.cost * (1 + 1e-12)) std::swap(route, candidate_);
}

}  // namespace cgpdp
