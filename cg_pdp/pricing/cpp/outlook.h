#pragma once

// Completion bounds. With every pair loosened, the whole day is quickly labelled in the other direction. That says
// what a label has to pay at least on its way to the end.

#include <algorithm>
#include <vector>

#include "pricing/cpp/labels.h"
#include "pricing/cpp/side.h"

namespace cgpdp {

class Outlook {
 public:
  // `labels` were made on `side`, whose day begins at `end`. The buckets are those of `opposite`.
  Outlook(const Side& side, const Labels& labels, const Side& opposite, double end)
      : entering_(side.entering), rest_(side.graph.nodes * Side::kBuckets, kInfinity) {
    for (const int index : labels.kept) {
      const Label& label = labels[index];
      double& rest = rest_[opposite.bucket(label.node, end - label.time)];
      rest = std::min(rest, label.cost - side.start_cost - side.entering[label.node]);
    }
    Side::spread_back(rest_);
  }

  // What a label has earned for an open request, and a loose path earns only at its last stop.
  double advance(const Side& asking, int request) const {
    const int first = asking.graph.first[request];
    return entering_[first] - asking.entering[first];
  }
  // It counts the cuts from the bucket's own node on.
  double rest(int bucket) const { return rest_[bucket]; }

 private:
  std::vector<double> entering_, rest_;
};

}  // namespace cgpdp
