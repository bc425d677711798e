#pragma once

// The five neighbourhoods of Cho and Chu (2008), carrying a request's stops together. Each call makes the
// best move of its kind for one request or route, if that changes the score by less than `limit`.

#include <vector>

#include "heuristics/cpp/plan.h"

namespace cgpdp {

class Moves {
 public:
  static constexpr Score kImpossible{1 << 20, 0, 0};
  struct Target {
    Score change;
    int slot = Plan::kNowhere;
    Insertion where;
  };

  explicit Moves(Plan& plan);

  bool reorder(int request, Score limit);   // Or-opt: elsewhere in its own route.
  bool swap_tails(int slot, Score limit);   // 2-opt*: cut where both vehicles are empty.
  bool relocate(int request, Score limit);  // 1-0: to another route.
  bool exchange(int request, Score limit);  // 1-1: with a request of another route.
  bool displace(int request, Score limit);  // 1-1-0: in place of one that goes on to a third route.

  // Leaves out a whole route whose requests' penalties are less than its cost.
  bool abandon(int slot);

  // These make a given 1-0 or 1-1 move, whatever it costs, if it is feasible.
  bool move_to(int request, int slot);
  bool exchange_with(int request, int other);

  // What the halves of those moves change. `in_place_of` counts the removal of `other` too.
  Score removal(int request);
  Target in_place_of(int request, int other);

  const std::vector<int>& neighbours(int request) const { return neighbours_[request]; }

 private:
  using Changes = std::vector<std::pair<int, Tour>>;

  Target best_target(int request, int not_here, int nor_here);
  void take_out(int request, Changes& changes);

  Plan& plan_;
  std::vector<std::vector<int>> neighbours_;
};

}  // namespace cgpdp
