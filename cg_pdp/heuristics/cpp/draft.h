#pragma once

// A plan that is ruined and recreated in place, and can take the change back (Christiaens and Vanden Berghe 2020).

#include <cstdint>
#include <vector>

#include "heuristics/cpp/plan.h"
#include "heuristics/cpp/random.h"

namespace cgpdp {

// Some of a plan's routes. The requests of the others are not touched.
struct Part {
  Routes routes;
  std::vector<int> left_out;
  std::vector<int> counts;  // The most vehicles of each type.
};

class Draft {
 public:
  struct Ruin {
    double removed, longest;  // The mean number of stops removed, and the longest string.
    double crossing = 0;      // How often two of the routes then swap their tails.
    double focus;             // How often it is beside a request that is left out.
  };
  // What `recreate` may do, and when it gives up.
  struct Terms {
    int fleet;
    const std::vector<double>* weights = nullptr;  // Of required requests that find no place; 1 each by default.
    double tolerated;                              // The most that those may weigh.
    double price = 0, limit = kInfinity;           // With each of them at this price, the most that the plan may cost.
  };

  Draft(const std::vector<const Graph*>& graphs, bool fleet_first, Random& random);

  void load(const Routes& routes);
  void load(const Part& part);
  Routes routes() const;
  const std::vector<Tour>& tours() const { return tours_; }
  const std::vector<int>& left_out() const { return left_out_; }
  const std::vector<int>& changed() const { return changed_; }  // The slots, since `ruin`.
  int vehicles() const;
  Score score() const;
  std::uint64_t work() const;

  // Takes a string of stops out of each of a few routes that pass near one another.
  void ruin(const Ruin& size);
  // Puts each request that is left out where it costs least. False if it gave up.
  bool recreate(const Terms& terms);
  void undo();

 private:
  static constexpr int kNowhere = -1, kElsewhere = -2;

  // No place for a request on the route with this hash costs less.
  struct Known {
    std::uint64_t tour = 0;
    double least = 0;
  };

  // A request is to begin a route of this type or, with `trip`, a trip on any route.
  struct Opening {
    int type = kNowhere;
    bool trip = false;
  };

  const Graph& graph() const { return routers_.front().graph; }
  Tour& edit(int slot);
  void remove_string(int slot, int node, int longest);
  void take_out(int node);
  void close_up(Tour& tour);
  void swap_tails(int one, int other);
  void sort_left_out();
  int spare(int type);
  bool place(int request, int fleet, bool eager, Opening opening, double most);

  std::vector<Router> routers_;
  bool fleet_first_;
  Random& random_;
  std::vector<std::vector<int>> near_;        // By node: the stops, nearest first.
  std::vector<std::vector<int>> neighbours_;  // By request: those whose routes are tried for it.
  std::vector<std::vector<double>> orders_;
  Matrix<double> alone_;  // By type and request: the cost of a route for it alone.

  std::vector<Tour> tours_, saved_;
  std::vector<int> slot_of_, left_out_, saved_left_out_, changed_, waiting_;
  std::vector<int> stops_, counts_;  // Of the part.
  double cost_ = 0;                  // So far, while recreating.
  std::vector<char> is_changed_;
  std::vector<std::uint64_t> visited_;  // By slot: the last of the `visits_` that tried it.
  std::uint64_t visits_ = 0;
  Matrix<Known> known_;  // By request and slot.
};

}  // namespace cgpdp
