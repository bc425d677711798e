#pragma once

// All that labelling reads in one direction of time. The forward direction has the graph, and the backward one its
// mirror, so the same code labels both.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "network/cpp/bits.h"
#include "network/cpp/graph.h"
#include "pricing/cpp/delivery_deadlines.h"
#include "pricing/cpp/duals.h"
#include "pricing/cpp/skipping.h"
#include "pricing/cpp/subset_row_cuts.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// The open requests that a label must have in order to dominate another.
enum class Dominance {
  subset,  // A subset of the other's, with all the unskippable ones.
  equal,   // The same.
};

// A graph with the present duals as reduced costs on its arcs, and tables of where a label can still go.
class Direction {
 public:
  Direction(const Graph& source, int longest);

  // Must have returned true before `set_duals`. False if the deadline cut it short; the next call goes on.
  bool prepare(const Deadline& deadline) { return skipping_.analyse(deadline); }
  void set_duals(const Duals& duals, Dominance dominance);
  // Keeps this many arcs from each stop to the first stop of a request, those of least reduced cost; 0 keeps all.
  void choose_successors(int most);
  // Leaves only these of the graph's arcs in use, until the next call.
  void set_arcs(Matrix<std::uint8_t> kept) { arcs = std::move(kept); }

  // Each node's window is cut into this many buckets of time.
  static constexpr int kBuckets = 64;

  [[gnu::always_inline]] int bucket(int node, double time) const {
    const double within = (time - graph.opens[node]) * buckets_per_time_[node];
    return node * kBuckets + int(std::clamp(within, 0.0, kBuckets - 1.0));
  }

  // What can be done from a bucket can be done from the node's earlier ones, so they get the lower value.
  static void spread_to_earlier(std::vector<double>& by_bucket) {
    for (int bucket = int(by_bucket.size()) - 1; bucket > 0; --bucket) {
      if (bucket % kBuckets != 0) by_bucket[bucket - 1] = std::min(by_bucket[bucket - 1], by_bucket[bucket]);
    }
  }

  // The requests that can no longer be begun from this bucket (Feillet and others 2004). It may leave some out.
  const Word* unreachable(int bucket) const { return unreachable_[bucket]; }

  // Word number `w` of the set of requests that a label at this node may begin next.
  Word next_requests(int node, std::span<const int> open, const Word* memory, const Word* unreachable, int w) const {
    Word requests = successors_[node][w] & ~memory[w] & ~unreachable[w];
    for (const int request : open) requests &= compatible_[request][w];
    return requests;
  }

  const Graph& graph;
  int words;                  // The length of a set of requests.
  int longest_list;           // A longer list of labels is divided (splitting.h).
  double horizon = 0;         // Few labels are later than this.
  Matrix<std::uint8_t> arcs;  // The graph's, less those that are fixed to zero.
  DeliveryDeadlines delivery_deadlines;

  // `set_duals` gives the rest.
  std::vector<Word> unskippable;    // The requests that a label must have open to dominate one that has.
  double start_cost = 0;            // The reduced cost of a route that has not yet left.
  Matrix<double> reduced;           // By arc: its reduced cost.
  std::vector<double> entering;     // By node: the part of each arc's reduced cost that is for entering it.
  std::vector<double> beam_offset;  // By request: what the beam adds to a label's cost while it is open.
  std::vector<std::vector<std::pair<int, double>>> reload_duals;  // By the stop before: the stop after, and the dual.
  SubsetRowCuts cuts;

 private:
  void find_unreachable(int node);
  void add_capacity_cut(const std::vector<int>& nodes, double dual);

  std::vector<double> buckets_per_time_;  // By node.
  Matrix<Word> unreachable_;              // By bucket.
  Matrix<Word> successors_;               // By node: the requests whose first stop an arc leads to.
  Matrix<Word> compatible_;               // By request: those that can be begun while it is open.
  Skipping skipping_;
};

}  // namespace cgpdp
