#include "heuristics/cpp/moves.h"

#include <algorithm>

namespace cgpdp {
namespace {

// 1-1 and 1-1-0 look at this many of a request's nearest, which keeps a pass linear in the requests.
constexpr int kNeighbours = 30;

std::vector<int> joined(const Tour& head, int cut, const Tour& tail, int resume) {
  std::vector<int> stops(head.nodes.begin() + 1, head.nodes.begin() + cut + 1);
  stops.insert(stops.end(), tail.nodes.begin() + resume, tail.nodes.end() - 1);
  return stops;
}

}  // namespace

Moves::Moves(Plan& plan) : plan_(plan) {
  const Graph& g = plan.graph();
  const auto apart = [&](int a, int b) {
    const double gap = std::max({0.0, g.opens[a] - g.due[b], g.opens[b] - g.due[a]});
    return std::min(g.time[a][b], g.time[b][a]) + 0.2 * gap;
  };
  for (int request = 0; request < g.requests; ++request) {
    std::vector<std::pair<double, int>> others;
    for (int other = 0; other < g.requests; ++other) {
      if (other == request) continue;
      others.emplace_back(apart(g.first[request], g.first[other]) + apart(g.last[request], g.last[other]), other);
    }
    const auto cut = others.begin() + std::min<int>(kNeighbours, others.size());
    std::partial_sort(others.begin(), cut, others.end());
    neighbours_.emplace_back();
    for (auto other = others.begin(); other != cut; ++other) neighbours_.back().push_back(other->second);
  }
}

Score Moves::removal(int request) {
  const int slot = plan_.slot_of(request);
  if (slot == Plan::kNowhere) return Score{} - plan_.score_left_out(request);
  const Tour& rest = plan_.rest(request);
  return rest.cost == kInfinity ? kImpossible : plan_.score(rest) - plan_.score(plan_.tour(slot));
}

void Moves::take_out(int request, Changes& changes) {
  if (plan_.slot_of(request) != Plan::kNowhere) changes.emplace_back(plan_.slot_of(request), plan_.rest(request));
}

Moves::Target Moves::best_target(int request, int not_here, int nor_here) {
  Target best{plan_.score_left_out(request), Plan::kNowhere, {}};
  for (int slot = 0; slot < plan_.slots(); ++slot) {
    if (slot == not_here || slot == nor_here || !plan_.usable(slot)) continue;
    const Insertion where = plan_.insertion(plan_.tour(slot), request);
    const Score change = plan_.score(where.cost) - plan_.score(plan_.tour(slot));
    if (where.feasible() && change < best.change) best = {change, slot, where};
  }
  return best;
}

Moves::Target Moves::in_place_of(int request, int other) {
  const int slot = plan_.slot_of(other);
  if (slot == Plan::kNowhere) return {plan_.score_left_out(request) + removal(other), slot, {}};
  const Insertion where = plan_.insertion(plan_.rest(other), request);
  return {where.feasible() ? plan_.score(where.cost) - plan_.score(plan_.tour(slot)) : kImpossible, slot, where};
}

bool Moves::reorder(int request, Score limit) {
  const int slot = plan_.slot_of(request);
  if (slot == Plan::kNowhere) return false;
  const Tour &tour = plan_.tour(slot), &rest = plan_.rest(request);
  // A descent gains nothing by excluding the present place, and so can use the remembered insertions.
  const Insertion where = limit.cost <= 0 ? plan_.insertion(rest, request)
                                          : plan_.router(tour.type).best_insertion(rest, request, {.route = tour.hash});
  if (!where.feasible() || !(plan_.score(where.cost) - plan_.score(tour) < limit)) return false;
  return plan_.replace({{slot, plan_.with(rest, request, where)}});
}

bool Moves::relocate(int request, Score limit) {
  const int from = plan_.slot_of(request);
  const Target target = best_target(request, from, from);
  return target.slot != from && removal(request) + target.change < limit && move_to(request, target.slot);
}

bool Moves::move_to(int request, int slot) {
  Changes changes;
  take_out(request, changes);
  if (slot != Plan::kNowhere) {
    const Insertion where = plan_.insertion(plan_.tour(slot), request);
    if (!where.feasible()) return false;
    changes.emplace_back(slot, plan_.with(plan_.tour(slot), request, where));
  }
  return plan_.replace(std::move(changes));
}

bool Moves::exchange(int request, Score limit) {
  int best = -1;
  for (const int other : neighbours_[request]) {
    if (plan_.slot_of(other) == plan_.slot_of(request)) continue;
    const Score there = in_place_of(request, other).change;
    if (there == kImpossible) continue;
    if (const Score change = there + in_place_of(other, request).change; change < limit) {
      limit = change;
      best = other;
    }
  }
  return best >= 0 && exchange_with(request, best);
}

bool Moves::exchange_with(int request, int other) {
  if (plan_.slot_of(other) == plan_.slot_of(request)) return false;
  Changes changes;
  for (const auto& [in, out] : {std::pair(request, other), std::pair(other, request)}) {
    const Target target = in_place_of(in, out);
    if (target.change == kImpossible) return false;
    if (target.slot != Plan::kNowhere) changes.emplace_back(target.slot, plan_.with(plan_.rest(out), in, target.where));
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
    if (const Score change = freed + there.change + onward.change; change < limit) {
      std::tie(limit, best, second, third) = std::tuple(change, other, there, onward);
    }
  }
  if (best < 0) return false;
  Changes changes;
  take_out(request, changes);
  changes.emplace_back(second.slot, plan_.with(plan_.rest(best), request, second.where));
  if (third.slot != Plan::kNowhere) {
    changes.emplace_back(third.slot, plan_.with(plan_.tour(third.slot), best, third.where));
  }
  return plan_.replace(std::move(changes));
}

bool Moves::abandon(int slot) {
  const Tour& tour = plan_.tour(slot);
  Score instead;
  for (const int node : tour.stops()) {
    if (plan_.graph().is_first(node)) instead = instead + plan_.score_left_out(plan_.graph().request[node]);
  }
  return instead < plan_.score(tour) && plan_.replace({{slot, plan_.router(tour.type).build({})}});
}

bool Moves::swap_tails(int slot, Score limit) {
  const Tour& a = plan_.tour(slot);
  if (a.empty()) return false;
  Router& router_a = plan_.router(a.type);
  Changes best;
  for (int other = 0; other < plan_.slots(); ++other) {
    if (other == slot || !plan_.usable(other)) continue;
    const Tour& b = plan_.tour(other);
    Router& router_b = plan_.router(b.type);
    const Graph& g = router_a.graph;
    const int end_a = int(a.nodes.size()) - 1, end_b = int(b.nodes.size()) - 1;
    router_a.work += end_a * end_b / 4;
    for (int i = 0; i < end_a; ++i) {
      for (int j = 0; j < end_b && !a.at[i].open; ++j) {
        if (b.at[j].open || (i + 1 == end_a && j + 1 == end_b)) continue;
        const int tail_a = a.nodes[i], head_a = a.nodes[i + 1], tail_b = b.nodes[j], head_b = b.nodes[j + 1];
        const bool both_stay = (i || j + 1 < end_b) && (j || i + 1 < end_a) && !b.empty();
        if (a.type == b.type && both_stay) {  // Then the routes' own tables rule most cuts out.
          const double added = g.cost[tail_a][head_b] + g.cost[tail_b][head_a] - g.cost[tail_a][head_a] -
                               g.cost[tail_b][head_b] - a.waiting - b.waiting;
          if (i + j == 0 || !(Score{0, 0, added} < limit) ||
              a.at[i].earliest + g.time[tail_a][head_b] > b.at[j + 1].latest ||
              b.at[j].earliest + g.time[tail_b][head_a] > a.at[i + 1].latest) {
            continue;
          }
        } else if (a.type == b.type && b.empty() && i == 0) {
          continue;
        }
        router_a.work += end_a + end_b;
        const std::vector<int> new_a = joined(a, i, b, j + 1), new_b = joined(b, j, a, i + 1);
        const Score change = plan_.score(router_a.cost(new_a), new_a.empty()) +
                             plan_.score(router_b.cost(new_b), new_b.empty()) - plan_.score(a) - plan_.score(b);
        if (change.cost == kInfinity || !(change < limit)) continue;
        limit = change;
        best = {{slot, router_a.build(new_a)}, {other, router_b.build(new_b)}};
      }
    }
  }
  return !best.empty() && plan_.replace(std::move(best));
}

}  // namespace cgpdp
