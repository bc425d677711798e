// The tabu search. Unlike that of Cordeau and others, it visits only feasible routes.

#include "heuristics/studies/cpp/tabu.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "heuristics/cpp/construction.h"
#include "heuristics/cpp/lns.h"

namespace cgpdp {
namespace {

// A request that leaves a route may not return to it for `tenure` iterations, unless that gives a new best plan (the
// aspiration criterion).
class TabuSearch {
 public:
  TabuSearch(Plan& plan, Moves& moves, const TabuSettings& settings)
      : plan_(plan), moves_(moves), settings_(settings) {}

  // Makes the best move that is allowed, however bad. False if there is no move at all.
  bool step(const std::vector<int>& order, Score record) {
    ++now_;
    memory_.resize(plan_.slots() + 1, std::vector<Memory>(order.size()));
    const Score present = plan_.score();
    frequency_cost_ = settings_.diversification * plan_.running_cost() *
                      std::sqrt(double(order.size()) * plan_.vehicles()) / double(now_);
    least_gain_ = {.cost = -1e-11 * present.cost};
    aspiration_ = record - present + least_gain_;
    best_ = {};
    has_moves_ = false;
    for (const int request : order) consider_moves_of(request);
    if (best_.request >= 0) make(best_);
    return has_moves_;
  }

 private:
  // Of a request and a route: until when it may not enter, and how often it has.
  struct Memory {
    std::int64_t tabu_until = 0, entries = 0;
  };
  // A request goes to a slot. With `other`, that request comes the other way.
  struct Move {
    int request = -1, slot = Plan::kNowhere, other = -1;
    Score worth = Moves::kImpossible;
  };

  Memory& memory(int request, int slot) { return memory_[slot + 1][request]; }

  void consider_moves_of(int request) {
    const int from = plan_.slot_of(request);
    const Score freed = moves_.removal(request);
    if (freed == Moves::kImpossible) return;
    if (from != Plan::kNowhere && !plan_.score_left_out(request).missing)
      consider({request, Plan::kNowhere, -1, freed + plan_.score_left_out(request)});
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      if (!plan_.takes_requests(slot)) continue;
      const Route& route = slot == from ? plan_.route_without(request) : plan_.route(slot);
      // A request that is alone on its route gains nothing from another vehicle of the same type.
      const bool same_again = slot != from && from != Plan::kNowhere && route.empty() &&
                              plan_.route_without(request).empty() && plan_.route(from).type == route.type;
      const Insertion where = plan_.best_insertion(route, request);
      if (same_again || !where.feasible()) continue;
      const Score change = freed + plan_.score(where.cost) - plan_.score(route);
      if (slot != from || change < least_gain_) consider({request, slot, -1, change});
    }
    for (const int other : moves_.neighbours(request)) {
      if (plan_.slot_of(other) == from) continue;
      const Score there = moves_.in_place_of(request, other).change;
      if (there == Moves::kImpossible) continue;
      const Score back = moves_.in_place_of(other, request).change;
      if (back != Moves::kImpossible) consider({request, plan_.slot_of(other), other, there + back});
    }
  }

  // A move that gains nothing pays for how often its requests have entered those routes.
  void consider(Move move) {
    has_moves_ = true;
    const int from = plan_.slot_of(move.request);
    if (move.slot != from) {
      const Memory one = memory(move.request, move.slot), two = move.other < 0 ? Memory{} : memory(move.other, from);
      if (std::max(one.tabu_until, two.tabu_until) >= now_ && !(move.worth < aspiration_)) return;
      if (!(move.worth < least_gain_)) move.worth.cost += frequency_cost_ * double(one.entries + two.entries);
    }
    if (move.worth < best_.worth) best_ = move;
  }

  void make(const Move& move) {
    const int from = plan_.slot_of(move.request);
    if (move.other >= 0) {
      moves_.exchange_with(move.request, move.other);
    } else if (move.slot == from) {
      moves_.reorder(move.request, {});
    } else {
      moves_.move_to(move.request, move.slot);
    }
    const auto remember = [&](int request, int left, int entered) {
      memory(request, left).tabu_until = now_ + settings_.tenure;
      ++memory(request, entered).entries;
    };
    if (move.slot != from) remember(move.request, from, move.slot);
    if (move.other >= 0) remember(move.other, move.slot, from);
  }

  Plan& plan_;
  Moves& moves_;
  const TabuSettings& settings_;
  std::vector<std::vector<Memory>> memory_;  // By slot, with one more for being left out, and request.
  std::int64_t now_ = 0;                     // The iteration.
  double frequency_cost_ = 0;                // For each earlier entry.
  Score least_gain_;                         // A smaller gain may be a rounding error.
  Score aspiration_;                         // A change below this gives a new best plan.
  Move best_;
  bool has_moves_ = false;
};

}  // namespace

void tabu_search(Plan& plan, const TabuSettings& settings, const Deadline& deadline) {
  construct(plan, {Criterion::blend, settings.cost_weight}, deadline);
  if (!settings.iterations) return;
  Moves moves(plan);
  Random random(settings.seed);
  std::vector<int> order(plan.graph().requests);
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);  // It breaks ties.
  RouteList best = plan.routes();
  Score record = plan.score();
  TabuSearch search(plan, moves, settings);
  for (std::int64_t done = 0; done < settings.iterations && !deadline.expired() && search.step(order, record); ++done) {
    // The search shortens the routes, which makes room. So what is missing is tried again at each power of two.
    if (record.missing && done >= 100 && std::has_single_bit(std::uint64_t(done)))
      place_missing(plan, random, kPlacingWork / 4, deadline);
    if (plan.score() < record) {
      record = plan.score();
      best = plan.routes();
    }
  }
  plan.load(best);
}

}  // namespace cgpdp
