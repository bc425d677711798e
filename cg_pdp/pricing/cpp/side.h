#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "network/cpp/bits.h"
#include "network/cpp/graph.h"
#include "pricing/cpp/cuts.h"
#include "pricing/cpp/deliveries.h"
#include "pricing/cpp/duals.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// What labelling reads in one direction of time.
class Side {
 public:
  explicit Side(const Graph& source);

  // Finds which deliveries can be skipped. False if the deadline cut it short; the next call goes on.
  bool study(const Deadline& deadline);
  // With `all_rigid`, a label dominates only those with the same open requests.
  void set_duals(const Duals& duals, bool all_rigid);
  // Keeps this many arcs from each stop to the first stop of a request, those of least reduced cost; 0 keeps all.
  void choose_successors(int most);

  // Each node's window is cut into this many parts.
  static constexpr int kBuckets = 64;

  [[gnu::always_inline]] int bucket(int node, double time) const {
    return node * kBuckets + int(std::clamp((time - graph.opens[node]) * per_time_[node], 0.0, kBuckets - 1.0));
  }
  // What can be done from a bucket can be done from the node's earlier ones, so they get the lower value.
  static void spread_back(std::vector<double>& by_bucket) {
    for (int bucket = int(by_bucket.size()) - 1; bucket > 0; --bucket) {
      if (bucket % kBuckets) by_bucket[bucket - 1] = std::min(by_bucket[bucket - 1], by_bucket[bucket]);
    }
  }
  // The requests that can no longer be started from there. It may leave some out.
  const Word* unreachable(int bucket) const { return lost_[bucket]; }

  // Word number `w` of the requests that a label at this node may begin next.
  Word next(int node, std::span<const int> open, const Word* memory, const Word* lost, int w) const {
    Word requests = successors_[node][w] & ~memory[w] & ~lost[w];
    for (const int request : open) requests &= companions_[request][w];
    return requests;
  }

  const Graph& graph;
  int words;
  double horizon = 0;         // Few labels are later than this.
  Matrix<std::uint8_t> arcs;  // The graph's, less those that are fixed.
  Deliveries deliveries;

  std::vector<Word> rigid;  // Requests whose delivery cannot be skipped, so must be open in both labels.
  double start_cost = 0;
  Matrix<double> reduced;        // The arcs' reduced costs,
  std::vector<double> entering;  // and by node, the part of them that is for the head.
  std::vector<double> owed;      // By request: what a label gains while it is open, in the eyes of the beam.
  std::vector<std::vector<std::pair<int, double>>> after_reload;  // By the stop before it: duals of the next stop.
  Cuts cuts;

 private:
  bool may_precede(int tail, int delivery) const;
  std::vector<double> shifts(const Duals& duals) const;

  std::vector<double> per_time_;
  Matrix<Word> lost_;
  Matrix<Word> successors_;  // By node: the requests whose first stop an arc leads to.
  Matrix<Word> companions_;  // By request: those that can be begun while it is open.
  int studied_ = 0;
  std::vector<Word> unskippable_;
  double usual_cost_;
  std::vector<double> skip_cost_;  // By request: the most that skipping its delivery adds to a route's cost.
};

}  // namespace cgpdp
