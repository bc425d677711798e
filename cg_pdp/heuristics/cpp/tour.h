#pragma once

// One route, with what it takes to test an insertion in constant time.

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "heuristics/cpp/clock.h"
#include "network/cpp/evaluator.h"
#include "network/cpp/graph.h"

namespace cgpdp {

struct Position {
  double earliest = 0, latest = 0;
  double time = 0, cost = 0;  // Of the arc to the next position.
  double load = 0;            // On leaving, in the first dimension.
  int open = 0;               // Paired requests on board.
  // On this trip: a pickup for the depot has been made, and a delivery from the depot is still to come.
  bool returning = false, bringing = false;
};

// The load in one dimension, on leaving a position.
struct Hold {
  double load = 0, kept = 0;               // All of it, and what stays on board to the depot.
  double peak_before = 0, peak_after = 0;  // The most on the trip up to here, and from here.
};

struct Tour {
  int type = 0;
  std::vector<int> nodes;  // With the start and the end.
  double cost = 0;         // Infinite if the route is infeasible.
  double waiting = 0;      // The part of the cost that is not on arcs.
  std::uint64_t hash = 0;
  int trips = 1;
  std::vector<Position> at;
  // Empty where the problem has no use for them.
  std::vector<Hold> holds;  // By position and dimension.
  std::vector<std::pair<Clock, Ahead>> clocks;

  bool empty() const { return nodes.size() <= 2; }
  std::span<const int> stops() const { return std::span(nodes).subspan(1, nodes.size() - 2); }
};

// A request's stops go after these positions; `cost` is the route's new cost.
struct Insertion {
  double cost = kInfinity;
  int first = -1, last = -1;
  enum Reload : char { none, before, after } reload = none;  // A new reload next to them.

  bool feasible() const { return cost < kInfinity; }
};

// Which insertions to pass over.
struct Skip {
  std::uint64_t route = 0;     // The one that gives the route with this hash.
  double from = kInfinity;     // Those that cost this much or more.
  std::uint64_t blinks = 0;    // Each bit stands for one position in 64.
  bool present_trips = false;  // Those that add no trip.
  int only = -1;               // If given, all with the first stop after another position.
};

// Builds and edits the routes of one vehicle type.
class Router {
 public:
  Router(const Graph& source, int type);

  Tour build(std::span<const int> stops);
  double cost(std::span<const int> stops) { return evaluate_(stops); }
  Tour without(const Tour& tour, int request);
  Tour with(const Tour& tour, int request, const Insertion& where);

  // These reuse the tour's memory.
  void insert(Tour& tour, int request, const Insertion& where) { fill(tour, spliced(tour, request, where)); }
  template <class Test>
  void remove_if(Tour& tour, Test&& leaves) {
    scratch_.clear();
    for (const int node : tour.stops()) {
      if (node == kReload || !leaves(graph.request[node])) scratch_.push_back(node);
    }
    graph.max_trips > 1 ? fill_trips(tour) : fill(tour, scratch_);
  }

  Insertion best_insertion(const Tour& tour, int request, const Skip& skip = {});

  // The arc from a position of one tour to the next of another, or infinity if those halves cannot be one route. It
  // takes constant time, and can be wrong where the tours' types differ or a request is on board.
  double bridge(const Tour& head, int cut, const Tour& tail, int after) const;

  const Graph& graph;
  std::uint64_t work = 0;  // Positions tried: a clock that gives the same run on every machine.

 private:
  struct Visit {
    double load = 0;              // What is taken on here.
    double capacity = kInfinity;  // Below any load if this type cannot serve it.
    int opens = 0;
  };
  struct Detour {
    double cost, least;
  };
  template <bool kTimed>
  class Scan;

  void fill(Tour& tour, std::span<const int> stops);
  bool track_loads(Tour& tour) const;
  double track_clocks(Tour& tour) const;
  void fill_trips(Tour& tour);
  std::uint64_t hash(std::span<const int> stops) const;
  std::span<const int> spliced(const Tour& tour, int request, const Insertion& where);

  const Matrix<Legs>& legs_;
  int type_;
  bool timed_, laden_;  // Whether tours need clocks, and holds.
  Evaluator evaluate_;
  std::vector<Visit> visits_;
  std::vector<Detour> detours_;
  std::vector<int> scratch_;
};

}  // namespace cgpdp
