#pragma once

// Local search: the five neighbourhoods of Cho and Chu (2008). A move carries a request's stops together.

#include <vector>

#include "heuristics/cpp/plan.h"

namespace cgpdp {

// Evaluates moves on a plan, and makes them. Every route stays feasible. Being left out counts as one more place where
// a request can be, so a move can also bring a request into the plan or take it out.
class Moves {
 public:
  // The change in score of a move that cannot be made.
  static constexpr Score kImpossible{.missing = 1 << 20};

  // Where a request can go, and how the score then changes.
  struct Target {
    Score change;
    int slot = Plan::kNowhere;
    Insertion where;
  };

  explicit Moves(Plan& plan);

  // Each makes the best move of its kind for one request or route, if that changes the score by less than `limit`.
  bool reorder(int request, Score limit);   // Or-opt: elsewhere in its own route.
  bool swap_tails(int slot, Score limit);   // 2-opt*: cut where both vehicles are empty.
  bool relocate(int request, Score limit);  // 1-0: to another route.
  bool exchange(int request, Score limit);  // 1-1: with a request of another route.
  bool displace(int request, Score limit);  // 1-1-0: in place of one that goes on to a third route.

  // Leaves out a whole route if its requests' penalties are less than its cost.
  bool abandon(int slot);

  // These make a given 1-0 or 1-1 move, whatever it costs, if it is feasible.
  bool move_to(int request, int slot);
  bool exchange_with(int request, int other);

  // The halves of those moves: taking a request from where it is, and putting it where `other` is taken from.
  Score removal(int request);
  Target in_place_of(int request, int other);

  const std::vector<int>& neighbours(int request) const { return neighbours_[request]; }

 private:
  Target best_target(int request, int not_here, int nor_here);
  void take_out(int request, Plan::Changes& changes);
  bool may_swap_tails(const Route& a, int i, const Route& b, int j, Score limit) const;

  Plan& plan_;
  std::vector<std::vector<int>> neighbours_;  // By request: its partners in 1-1 and 1-1-0 moves.
};

}  // namespace cgpdp
