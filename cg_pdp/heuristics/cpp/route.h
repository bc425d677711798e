#pragma once

// A route as the heuristics keep it, and an insertion into one. RouteEvaluator builds and changes them.

#include <cstdint>
#include <span>
#include <vector>

#include "rules/duration_segment.h"
#include "rules/load_segment.h"

namespace cgpdp {

// What is known of one position of a route. The start is position 0.
struct Position {
  // The earliest start of service, and the latest that keeps the windows ahead (Savelsbergh's forward time slack).
  double earliest = 0, latest = 0;
  double arc_time = 0, arc_cost = 0;  // To the next position.
  double load = 0;                    // On leaving, in the first dimension.
  int open_pairs = 0;                 // The paired requests on board.
  // With backhauls last: this trip has made a pickup for the depot, and it has a delivery from the depot still to make.
  bool backhaul_made = false, linehaul_ahead = false;
};

// Whether a vehicle that drives from one position to another, of any route, can keep the windows from there on.
inline bool reaches_in_time(const Position& from, double travel, const Position& to) {
  return from.earliest + travel <= to.latest;
}

// One vehicle's route, with the sums over its beginnings and remainders that test a change in constant time.
struct Route {
  int type = 0;
  std::vector<int> nodes;  // With the start and the end.
  double cost = 0;         // Infinite if the route is infeasible.
  double extra_cost = 0;   // The part of the cost that is neither fixed nor on arcs: waiting, and what rules add.
  std::uint64_t hash = 0;  // Of the type and the nodes.
  int trips = 1;
  std::vector<Position> positions;
  // The segments. Each is empty where the vehicle type has no use for it.
  std::vector<LoadSegment> loads;           // By position and dimension.
  std::vector<DurationSegments> durations;  // By position.
  std::vector<double> rule_segments;        // Of the further rules; SegmentTester lays them out.
  std::vector<double> times;                // Under timing rules; TimingTester lays them out.

  bool empty() const { return nodes.size() <= 2; }
  bool feasible() const { return cost < kInfinity; }
  int end_position() const { return int(nodes.size()) - 1; }
  std::span<const int> stops() const { return std::span(nodes).subspan(1, nodes.size() - 2); }

  // The wait before service at a position, for a vehicle that leaves as early as it can.
  double waiting_at(int place) const {
    return positions[place].earliest - (positions[place - 1].earliest + positions[place - 1].arc_time);
  }
};

// Where a request goes on a route.
struct Insertion {
  enum class Reload : char { none, before, after };

  double cost = kInfinity;       // Of the route with the request.
  int first = -1, last = -1;     // Its first and its last stop go after these positions.
  Reload reload = Reload::none;  // A new reload next to its stops, which are then side by side.

  bool feasible() const { return cost < kInfinity; }
};

// Narrows the search for the best insertion.
struct InsertionFilter {
  std::uint64_t except_route = 0;  // Not the insertion that gives the route with this hash.
  double cost_below = kInfinity;   // Only those that give a cheaper route.
  std::uint64_t blinks = 0;        // Each bit passes over one position in 64, for variety (SISR's blinks).
  bool new_trip_only = false;      // Only those that add a reload.
  int only_after = -1;             // If given, only those with the first stop after this position.
};

}  // namespace cgpdp
