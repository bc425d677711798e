#pragma once

#include <cstddef>
#include <tuple>
#include <utility>
#include <vector>

#include "network/cpp/deadline.h"
#include "network/cpp/graph.h"
#include "pricing/cpp/bits.h"
#include "pricing/cpp/deliveries.h"

namespace cgpdp {

using Path = std::vector<int>;  // The nodes between start and end.

// A route's reduced cost is weight * cost + constant - its requests' duals - its arcs' duals.
struct Duals {
  double weight, constant;
  std::vector<double> requests;
  std::vector<std::tuple<int, int, double>> arcs;
  std::vector<std::tuple<int, int, double>> reloads;  // For going from one stop to another by way of a reload.
};

struct Effort {
  int beam;  // How many better labels at a node rule a label out; 0 for an exact round.
  int routes;
  double threshold;  // Only routes with a reduced cost below it are returned.
  std::size_t bytes;
};

enum class Ending { finished, deadline, memory };

struct Priced {
  std::vector<std::pair<Path, double>> routes;  // With their true costs, least reduced cost first.
  double least = -kInfinity;                    // No route's reduced cost is lower.
  double found = kInfinity;                     // The least that was seen, on a path that may have cycles.
  Ending ending = Ending::finished;
  std::size_t labels = 0;
};

// What a round of labelling reads.
struct Tables {
  explicit Tables(const Graph& source);

  // The requests that can no longer be started from this node and time. It may leave some out.
  const Word* unreachable(int node, double time) const;

  const Graph& graph;
  int words;
  double horizon = 0;        // Few labels are later than this.
  Matrix<Word> successors;   // By node: the requests whose first stop an arc leads to.
  Matrix<Word> memory;       // By node: the requests that a label there remembers having served.
  std::vector<Word> rigid;   // Requests whose delivery cannot be skipped, so must be open in both labels.
  Matrix<double> reduced;    // The arcs' reduced costs.
  std::vector<double> owed;  // By request: what a label gains while it is open, in the eyes of the beam.
  std::vector<std::vector<std::pair<int, double>>> after_reload;  // By the stop before it: duals of the next stop.

 private:
  int steps_;
  Matrix<double> cutoffs_;  // By node, ascending: after each, one more step of `lost_` applies.
  Matrix<Word> lost_;
};

// Finds routes of negative reduced cost for one vehicle type. It learns between calls which cycles to forbid.
class Pricer {
 public:
  explicit Pricer(const Graph& graph) : graph_(graph), tables_(graph), deliveries_(graph) {}

  Priced price(const Duals& duals, const Effort& effort, const Deadline& deadline);

 private:
  bool study_deliveries(const Deadline& deadline);
  void set_costs(const Duals& duals);
  bool forbid_cycles(const Path& path, bool everywhere);
  bool has_cycle(const Path& path) const;
  bool may_precede(int tail, int delivery) const;

  const Graph& graph_;
  Tables tables_;
  Deliveries deliveries_;
  int studied_ = 0;
  std::vector<double> skip_cost_;  // By request: the most that skipping its delivery adds to a route's cost.
};

}  // namespace cgpdp
