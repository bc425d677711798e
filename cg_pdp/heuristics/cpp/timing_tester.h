#pragma once
// How the heuristics keep windows and breaks under the timing rules (rules/timetable.h), without a walk along the
// route.

#include <span>
#include <vector>

#include "heuristics/cpp/route.h"
#include "rules/timetable.h"

namespace cgpdp {

// For each position and each number of breaks taken, a route stores the earliest time there, and the latest from which
// the rest of it is feasible. That is forward time slack (Savelsbergh 1992) with a layer for each break. It knows no
// anchor and no lateness, so with those it is only a filter.
//
// It serves one vehicle type, and one thread.
class TimingTester {
 public:
  explicit TimingTester(const Graph& graph);

  // Whether only a walk along the whole route can confirm a change.
  bool needs_evaluator() const { return needs_evaluator_; }

  // Writes the route's times, and narrows those of its positions. False if it misses a window or a break.
  bool fill(Route& route);

  // Whether `head` up to position `cut`, these nodes, and `tail` from position `rest` on make a route that is in time.
  // Both must be of this type.
  bool allows(const Route& head, int cut, std::span<const int> nodes, const Route& tail, int rest);

 private:
  bool advance(const double* earliest, int tail, int head, double* next);
  void go_back(const double* latest, int tail, int head, double* before) const;
  int earliest_index(int place) const { return 2 * place * layers_; }
  int latest_index(int place) const { return (2 * place + 1) * layers_; }

  const Graph& graph_;
  const Timetable times_;
  const int layers_;
  const bool needs_evaluator_;
  std::vector<double> here_, next_;  // By layer.
  std::vector<double> from_, to_;    // States of the timetable.
};

}  // namespace cgpdp
