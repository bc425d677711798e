#pragma once

// When a label may dominate one that has more open requests (Ropke and Cordeau 2009).
//
// It dominates by following the other's route without the deliveries that it lacks. That is valid only if skipping a
// delivery is harmless under every rule. Where it may not be, the request is unskippable: both labels must have it
// open. Where skipping only costs more, the excess is moved from the pickup's arcs to the delivery's. That leaves every
// route's reduced cost as it was, and makes skipping free again.

#include <vector>

#include "network/cpp/bits.h"
#include "pricing/cpp/duals.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// Which deliveries of a graph can be skipped, and at what cost.
class Skipping {
 public:
  explicit Skipping(const Graph& graph);

  // Asks the rules about every delivery. It must have finished before anything else is asked. False if the deadline cut
  // it short; the next call goes on.
  bool analyse(const Deadline& deadline);

  // The set of the unskippable requests. A rule has its say even while it is relaxed, because preprocessing may have
  // removed a shortcut that breaks it.
  const std::vector<Word>& unskippable() const { return unskippable_; }

  // By request: the most that skipping its delivery adds to a reduced cost, or 0 if it is `unskippable`. `arc_costs`
  // are the weighted costs less the arcs' own duals.
  std::vector<double> shifts(const Duals& duals, const Matrix<double>& arc_costs, const Word* unskippable) const;

 private:
  void analyse_request(int request);
  bool is_harmless(int tail, int delivery, int head) const;
  bool may_precede(int tail, int delivery) const;

  const Graph& graph_;
  double usual_cost_;
  int analysed_ = 0;  // How many requests are done.
  std::vector<Word> unskippable_;
  std::vector<double> excess_;  // By request: the most that skipping its delivery adds to a route's cost.
};

}  // namespace cgpdp
