#pragma once

// A plan that is ruined and recreated in place, and can take the change back (Christiaens and Vanden Berghe 2020).

#include <cstdint>
#include <vector>

#include "heuristics/cpp/plan.h"
#include "heuristics/cpp/random.h"

namespace cgpdp {

class Draft {
 public:
  Draft(const std::vector<const Graph*>& graphs, bool fleet_first, Random& random);

  void load(const Routes& routes);
  Routes routes() const;
  const std::vector<Tour>& tours() const { return tours_; }
  const std::vector<int>& left_out() const { return left_out_; }
  const std::vector<int>& changed() const { return changed_; }  // The slots, since `ruin`.
  int vehicles() const;
  Score score() const;
  std::uint64_t work() const;

  // Takes a string of stops out of each of a few routes that pass near one another.
  void ruin();
  // Puts each request that is left out where it costs least, with at most `fleet` vehicles. Gives up once the
  // required requests that found no place weigh more than `tolerated`.
  bool recreate(int fleet, const std::vector<double>& weights, double tolerated);
  void undo();

 private:
  static constexpr int kNowhere = -1;

  // No place for a request on the route with this hash costs less.
  struct Known {
    std::uint64_t tour = 0;
    double least = 0;
  };

  const Graph& graph() const { return routers_.front().graph; }
  Tour& edit(int slot);
  void remove_string(int slot, int node, int longest);
  void sort_left_out();
  int spare(int type);
  bool place(int request, int fleet, bool eager, int own_type);

  std::vector<Router> routers_;
  bool fleet_first_;
  Random& random_;
  std::vector<std::vector<int>> near_;  // By node: the stops, nearest first.
  std::vector<std::vector<double>> orders_;

  std::vector<Tour> tours_, saved_;
  std::vector<int> slot_of_, left_out_, saved_left_out_, changed_, waiting_;
  std::vector<char> is_changed_;
  Matrix<Known> known_;  // By request and slot.
};

}  // namespace cgpdp
