// The neighbourhoods, each as a search for its best move.

#include "heuristics/cpp/moves.h"

#include <algorithm>

namespace cgpdp {
namespace {

// 1-1 and 1-1-0 look at this many of a request's nearest, which keeps a pass linear in the requests.
constexpr int kNeighbours = 30;

// The stops of `head` up to position `cut`, and then those of `tail` from position `resume`.
std::vector<int> joined(const Route& head, int cut, const Route& tail, int resume) {
  std::vector<int> stops(head.nodes.begin() + 1, head.nodes.begin() + cut + 1);
  stops.insert(stops.end(), tail.nodes.begin() + resume, tail.nodes.end() - 1);
  return stops;
}

}  // namespace

Moves::Moves(Plan& plan) : plan_(plan) {
  const Graph& g = plan.graph();
  const auto apart = [&](int a, int b) {
    const double between_windows = std::max({0.0, g.opens[a] - g.due[b], g.opens[b] - g.due[a]});
    return std::min(g.time[a][b], g.time[b][a]) + 0.2 * between_windows;
  };
  for (int request = 0; request < g.requests; ++request) {
    std::vector<std::pair<double, int>> others;
    for (int other = 0; other < g.requests; ++other) {
      if (other == request) continue;
      others.emplace_back(apart(g.first[request], g.first[other]) + apart(g.last[request], g.last[other]), other);
    }
    neighbours_.push_back(nearest_of(std::move(others), kNeighbours));
  }
}

Score Moves::removal(int request) {
  const int slot = plan_.slot_of(request);
  if (slot == Plan::kNowhere) return Score{} - plan_.score_left_out(request);
  const Route& rest = plan_.route_without(request);
  // Without the triangle inequality, a route can become longer by losing a stop, and break a limit.
  return rest.feasible() ? plan_.score(rest) - plan_.score(plan_.route(slot)) : kImpossible;
}

void Moves::take_out(int request, Plan::Changes& changes) {
  if (plan_.slot_of(request) != Plan::kNowhere)
    changes.emplace_back(plan_.slot_of(request), plan_.route_without(request));
}

Moves::Target Moves::best_target(int request, int not_here, int nor_here) {
  Target best{plan_.score_left_out(request), Plan::kNowhere, {}};
  for (int slot = 0; slot < plan_.slots(); ++slot) {
    if (slot == not_here || slot == nor_here || !plan_.takes_requests(slot)) continue;
    const Insertion where = plan_.best_insertion(plan_.route(slot), request);
    const Score change = plan_.score(where.cost) - plan_.score(plan_.route(slot));
    if (where.feasible() && change < best.change) best = {change, slot, where};
  }
  return best;
}

Moves::Target Moves::in_place_of(int request, int other) {
  const int slot = plan_.slot_of(other);
  if (slot == Plan::kNowhere) return {plan_.score_left_out(request) + removal(other), slot, {}};
  const Insertion where = plan_.best_insertion(plan_.route_without(other), request);
  return {where.feasible() ? plan_.score(where.cost) - plan_.score(plan_.route(slot)) : kImpossible, slot, where};
}

bool Moves::reorder(int request, Score limit) {
  const int slot = plan_.slot_of(request);
  if (slot == Plan::kNowhere) return false;
  const Route &route = plan_.route(slot), &rest = plan_.route_without(request);
  // A descent gains nothing by excluding the present place, and so can use the remembered insertions.
  const Insertion where = limit.cost <= 0
                              ? plan_.best_insertion(rest, request)
                              : plan_.evaluator(route.type).best_insertion(rest, request, {.except_route = route.hash});
  if (!where.feasible() || !(plan_.score(where.cost) - plan_.score(route) < limit)) return false;
  return plan_.replace({{slot, plan_.with(rest, request, where)}});
}

bool Moves::relocate(int request, Score limit) {
  const int from = plan_.slot_of(request);
  const Target target = best_target(request, from, from);
  return target.slot != from && removal(request) + target.change < limit && move_to(request, target.slot);
}

bool Moves::move_to(int request, int slot) {
  Plan::Changes changes;
  take_out(request, changes);
  if (slot != Plan::kNowhere) {
    const Insertion where = plan_.best_insertion(plan_.route(slot), request);
    if (!where.feasible()) return false;
    changes.emplace_back(slot, plan_.with(plan_.route(slot), request, where));
  }
  return plan_.replace(std::move(changes));
}

bool Moves::exchange(int request, Score limit) {
  int best = -1;
  for (const int other : neighbours_[request]) {
    if (plan_.slot_of(other) == plan_.slot_of(request)) continue;
    const Score there = in_place_of(request, other).change;
    if (there == kImpossible) continue;
    const Score change = there + in_place_of(other, request).change;
    if (change < limit) {
      limit = change;
      best = other;
    }
  }
  return best >= 0 && exchange_with(request, best);
}

bool Moves::exchange_with(int request, int other) {
  if (plan_.slot_of(other) == plan_.slot_of(request)) return false;
  Plan::Changes changes;
  for (const auto& [in, out] : {std::pair(request, other), std::pair(other, request)}) {
    const Target target = in_place_of(in, out);
    if (target.change == kImpossible) return false;
    if (target.slot != Plan::kNowhere)
      changes.emplace_back(target.slot, plan_.with(plan_.route_without(out), in, target.where));
  }
  return plan_.replace(std::move(changes));
}

bool Moves::displace(int request, Score limit) {
  const int from = plan_.slot_of(request);
  const Score freed = removal(request);
  int best = -1;
  Target second, third;
  for (const int other : neighbours_[request]) {
    if (plan_.slot_of(other) == from || plan_.slot_of(other) == Plan::kNowhere) continue;
    const Target there = in_place_of(request, other);
    if (!(freed + there.change < limit)) continue;  // An insertion hardly ever saves anything.
    const Target onward = best_target(other, from, there.slot);
    const Score change = freed + there.change + onward.change;
    if (change < limit) {
      limit = change;
      best = other;
      second = there;
      third = onward;
    }
  }
  if (best < 0) return false;
  Plan::Changes changes;
  take_out(request, changes);
  changes.emplace_back(second.slot, plan_.with(plan_.route_without(best), request, second.where));
  if (third.slot != Plan::kNowhere) {
    changes.emplace_back(third.slot, plan_.with(plan_.route(third.slot), best, third.where));
  }
  return plan_.replace(std::move(changes));
}

bool Moves::abandon(int slot) {
  const Route& route = plan_.route(slot);
  Score instead;
  for (const int node : route.stops()) {
    if (plan_.graph().is_first(node)) instead = instead + plan_.score_left_out(plan_.graph().request[node]);
  }
  return instead < plan_.score(route) && plan_.replace({{slot, plan_.evaluator(route.type).build({})}});
}

// A quick test of a 2-opt* move after positions i and j. It can pass a move that the evaluator then rejects.
bool Moves::may_swap_tails(const Route& a, int i, const Route& b, int j, Score limit) const {
  const bool has_tail_a = i + 1 < a.end_position(), has_tail_b = j + 1 < b.end_position();
  if (!has_tail_a && !has_tail_b) return false;
  if (a.type != b.type) return true;   // The routes' timetables hold only for their own types.
  if (i == 0 && j == 0) return false;  // Two like vehicles would only swap their routes.
  const bool same_fleet = !b.empty() && (i > 0 || has_tail_b) && (j > 0 || has_tail_a);
  if (!same_fleet) return true;
  const Graph& g = plan_.evaluator(a.type).graph();
  const int last_a = a.nodes[i], next_a = a.nodes[i + 1], last_b = b.nodes[j], next_b = b.nodes[j + 1];
  const double least_added = g.cost[last_a][next_b] + g.cost[last_b][next_a] - g.cost[last_a][next_a] -
                             g.cost[last_b][next_b] - a.extra_cost - b.extra_cost;
  return Score{.cost = least_added} < limit &&
         reaches_in_time(a.positions[i], g.time[last_a][next_b], b.positions[j + 1]) &&
         reaches_in_time(b.positions[j], g.time[last_b][next_a], a.positions[i + 1]);
}

bool Moves::swap_tails(int slot, Score limit) {
  const Route& a = plan_.route(slot);
  if (a.empty()) return false;
  RouteEvaluator& evaluator_a = plan_.evaluator(a.type);
  Plan::Changes best;
  for (int other = 0; other < plan_.slots(); ++other) {
    if (other == slot || !plan_.takes_requests(other)) continue;
    const Route& b = plan_.route(other);
    RouteEvaluator& evaluator_b = plan_.evaluator(b.type);
    const int end_a = a.end_position(), end_b = b.end_position();
    evaluator_a.count_work(end_a * end_b / 4);
    for (int i = 0; i < end_a; ++i) {
      if (a.positions[i].open_pairs) continue;
      for (int j = 0; j < end_b; ++j) {
        if (b.positions[j].open_pairs || !may_swap_tails(a, i, b, j, limit)) continue;
        evaluator_a.count_work(end_a + end_b);
        const std::vector<int> new_a = joined(a, i, b, j + 1), new_b = joined(b, j, a, i + 1);
        const Score change = plan_.score(evaluator_a.cost(new_a), new_a.empty()) +
                             plan_.score(evaluator_b.cost(new_b), new_b.empty()) - plan_.score(a) - plan_.score(b);
        if (change.cost == kInfinity || !(change < limit)) continue;
        limit = change;
        best = {{slot, evaluator_a.build(new_a)}, {other, evaluator_b.build(new_b)}};
      }
    }
  }
  return !best.empty() && plan_.replace(std::move(best));
}

}  // namespace cgpdp
