// The steps of iterated local search on one route (Martin, Otto and Felten 1991): a kick, and then a descent.

#include <algorithm>
#include <array>

#include "heuristics/cpp/sisr.h"

namespace cgpdp {
namespace {

constexpr int kFewestStops = 8;  // A ruin takes a shorter route apart anyway.
constexpr int kReach = 30;       // Most cuts lie beside one of so many stops nearest to the first.
constexpr double kFarCutChance = 0.125;
constexpr double kReversalChance = 0.3;  // The other kicks are double bridges.

}  // namespace

bool SisrSolution::kick() {
  begin_iteration();
  if (stops_.empty()) return false;
  const int centre = stops_[random_.below(int(stops_.size()))], slot = slot_of_[graph().request[centre]];
  if (slot < 0 || int(routes_[slot].stops().size()) < kFewestStops) return false;
  Route& route = edit(slot);
  const auto after = route.nodes.begin() + 1;
  if (random_.unit() < kReversalChance) {
    std::array<int, 2> cuts;
    draw_cuts(slot, centre, cuts);
    std::reverse(after + cuts[0], after + cuts[1]);
  } else {  // The stretches A B C become C B A, which no 3-opt move undoes.
    std::array<int, 4> cuts;
    draw_cuts(slot, centre, cuts);
    for (int at = 0; at < 3; ++at) std::reverse(after + cuts[at], after + cuts[at + 1]);
    std::reverse(after + cuts[0], after + cuts[3]);
  }
  take_out_broken_pairs(route);
  evaluators_[route.type].remove_if(route, [&](int request) { return slot_of_[request] == kNowhere; });
  return route.feasible();
}

// Different positions in rising order, after which the route is cut.
void SisrSolution::draw_cuts(int slot, int centre, std::span<int> cuts) {
  const Route& route = routes_[slot];
  const std::vector<int>& near = nearest_[centre];
  for (auto cut = cuts.begin(); cut != cuts.end();) {
    const int node = cut == cuts.begin() ? centre : near[random_.below(std::min(kReach, int(near.size())))];
    if (slot_of_[graph().request[node]] != slot || random_.unit() < kFarCutChance) {
      *cut = random_.below(route.end_position());
    } else {
      *cut = int(std::ranges::find(route.nodes, node) - route.nodes.begin()) - random_.below(2);
    }
    if (std::find(cuts.begin(), cut, *cut) == cut) ++cut;
  }
  std::ranges::sort(cuts);
}

// Takes out the pairs whose pickup no longer comes before their delivery on one trip.
void SisrSolution::take_out_broken_pairs(const Route& route) {
  const Graph& g = graph();
  std::vector<int>& trip_of = scratch_;  // By request: the trip of its pickup, once that is passed.
  trip_of.assign(g.requests, -1);
  int trip = 0;
  for (const int node : route.stops()) {
    trip += node == kReload;
    if (g.is_pickup(node)) trip_of[g.request[node]] = trip;
    if (g.is_delivery(node) && trip_of[g.request[node]] != trip) take_out(node);
  }
}

void SisrSolution::descend() {
  for (std::size_t at = 0; at < changed_slots_.size(); ++at) {
    Route& route = routes_[changed_slots_[at]];
    if (!route.empty() && route.feasible()) three_opt_.improve(evaluators_[route.type], route, saved_routes_[at]);
  }
}

}  // namespace cgpdp
