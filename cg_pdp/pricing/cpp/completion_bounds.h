#pragma once

// Completion bounds from the pairing relaxation. Without pairs, the whole day is quickly labelled in the opposite
// direction. That says what a label of a true route has to pay at least on its way to the end. Bounds of their
// own for each open delivery would drop no more labels.

#include <algorithm>
#include <vector>

#include "pricing/cpp/direction.h"
#include "pricing/cpp/labels.h"
#include "rules/time_windows.h"

namespace cgpdp {

// For each node and bucket of time, the least reduced cost of an unpaired path from there to the end.
class CompletionBounds {
 public:
  // `labels` were made in the direction `labelled`. The buckets are those of `asking`, which is its opposite.
  CompletionBounds(const Direction& labelled, const Labels& labels, const Direction& asking,
                   const time_windows::MirrorClock& clock)
      : entering_(labelled.entering), bounds_(labelled.graph.nodes * Direction::kBuckets, kInfinity) {
    for (const int index : labels.kept()) {
      const Label& label = labels[index];
      double& bound = bounds_[asking.bucket(label.node, clock.opposite(label.time))];
      bound = std::min(bound, label.cost - labelled.start_cost - labelled.entering[label.node]);
    }
    Direction::spread_to_earlier(bounds_);
  }

  // What a label of `asking` has earned already for an open request, and an unpaired path earns only at its last stop.
  // It must be added to the label's cost, or it would count twice.
  double earned_early(const Direction& asking, int request) const {
    const int first = asking.graph.first[request];
    return entering_[first] - asking.entering[first];
  }

  // It counts the subset-row cuts from the bucket's own node on.
  double at(int bucket) const { return bounds_[bucket]; }

 private:
  std::vector<double> entering_, bounds_;
};

}  // namespace cgpdp
