// TPHTS: a construction by two criteria, then tabu search after Cordeau, Laporte and Mercier (2001).

#include "heuristics/cpp/tabu.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "heuristics/cpp/lns.h"

namespace cgpdp {
namespace {

class Search {
 public:
  Search(Plan& plan, Moves& moves, const TabuSettings& settings) : plan_(plan), moves_(moves), settings_(settings) {}

  // Makes the best move that is allowed, however bad. False if there is no move at all.
  bool step(const std::vector<int>& order, Score record) {
    ++now_;
    memory_.resize(plan_.slots() + 1, std::vector<Memory>(order.size()));
    const Score present = plan_.score();
    double cost = 0;
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      const Tour& tour = plan_.tour(slot);
      if (!tour.empty()) cost += tour.cost - plan_.router(tour.type).graph.fixed_cost;
    }
    rate_ = settings_.diversification * cost * std::sqrt(double(order.size()) * plan_.vehicles()) / double(now_);
    gain_ = {0, 0, -1e-11 * present.cost};
    aspiration_ = record - present + gain_;
    best_ = {}, any_ = false;
    for (const int request : order) look(request);
    if (best_.request >= 0) make(best_);
    return any_;
  }

 private:
  // Of a request on a route.
  struct Memory {
    std::int64_t tabu_until = 0, entries = 0;
  };
  struct Move {
    int request = -1, slot = Plan::kNowhere, other = -1;
    Score worth = Moves::kImpossible;
  };

  Memory& memory(int request, int slot) { return memory_[slot + 1][request]; }

  void look(int request) {
    const int from = plan_.slot_of(request);
    const Score freed = moves_.removal(request);
    if (freed == Moves::kImpossible) return;
    if (from != Plan::kNowhere && !plan_.score_left_out(request).missing)
      consider({request, Plan::kNowhere, -1, freed + plan_.score_left_out(request)});
    for (int slot = 0; slot < plan_.slots(); ++slot) {
      if (!plan_.usable(slot)) continue;
      const Tour& tour = slot == from ? plan_.rest(request) : plan_.tour(slot);
      const bool same_again = slot != from && from != Plan::kNowhere && tour.empty() && plan_.rest(request).empty() &&
                              plan_.tour(from).type == tour.type;
      const Insertion where = plan_.insertion(tour, request);
      if (same_again || !where.feasible()) continue;
      const Score change = freed + plan_.score(where.cost) - plan_.score(tour);
      if (slot != from || change < gain_) consider({request, slot, -1, change});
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
    any_ = true;
    const int from = plan_.slot_of(move.request);
    if (move.slot != from) {
      const Memory one = memory(move.request, move.slot), two = move.other < 0 ? Memory{} : memory(move.other, from);
      if (std::max(one.tabu_until, two.tabu_until) >= now_ && !(move.worth < aspiration_)) return;
      if (!(move.worth < gain_)) move.worth.cost += rate_ * double(one.entries + two.entries);
    }
    if (move.worth < best_.worth) best_ = move;
  }

  void make(const Move& move) {
    const int from = plan_.slot_of(move.request);
    move.other >= 0     ? moves_.exchange_with(move.request, move.other)
    : move.slot == from ? moves_.reorder(move.request, {})
                        : moves_.move_to(move.request, move.slot);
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
  std::vector<std::vector<Memory>> memory_;
  std::int64_t now_ = 0;
  double rate_ = 0;
  Score gain_, aspiration_;
  Move best_;
  bool any_ = false;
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
  Routes best = plan.routes();
  Score record = plan.score();
  Search search(plan, moves, settings);
  for (std::int64_t done = 0; done < settings.iterations && !deadline.expired() && search.step(order, record); ++done) {
    // Shorter routes have more room, so each try comes later than the last.
    if (record.missing && done >= 100 && std::has_single_bit(std::uint64_t(done)))
      place_missing(plan, random, kPlacingWork / 4, deadline);
    if (plan.score() < record) record = plan.score(), best = plan.routes();
  }
  plan.load(best);
}

}  // namespace cgpdp
