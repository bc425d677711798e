#pragma once

// Routes as they travel between the kernels, and the rule of pairing and precedence.

#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "network/cpp/bits.h"
#include "network/cpp/graph.h"

namespace cgpdp {

using Path = std::vector<int>;  // The nodes between start and end.

// Many routes in one block, so that Python never loops over them.
class RouteSet {
 public:
  int size() const { return int(costs.size()); }
  std::span<const int> operator[](int at) const {
    return {nodes_.data() + starts_[at], nodes_.data() + starts_[at + 1]};
  }

  void push(int vehicle, std::span<const int> nodes, double cost, bool is_unpaired = false) {
    for (const int node : nodes) {
      if (node < kReload) throw std::invalid_argument("a route holds a node that is no stop");
      highest_ = std::max(highest_, node);
    }
    nodes_.insert(nodes_.end(), nodes.begin(), nodes.end());
    starts_.push_back(nodes_.size());
    vehicles.push_back(vehicle);
    costs.push_back(cost);
    unpaired.push_back(is_unpaired);
  }
  void push(const RouteSet& other, int at) { push(other.vehicles[at], other[at], other.costs[at], other.unpaired[at]); }

  void require_within(const Graph& graph) const {
    if (highest_ >= graph.nodes) throw std::invalid_argument("the routes do not fit the graph");
  }

  std::vector<int> vehicles;
  std::vector<double> costs;
  std::vector<bool> unpaired;  // A path that only the pairing relaxation has, at least at this cost.

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<int> nodes_;
  int highest_ = 0;
};

// Whether each pair's stops come in order and on one trip, and no request is begun while it is remembered.
// `memory` is an ng-memory; without it, all requests are remembered. It knows no other rule: the evaluator has those.
inline bool in_order(const Graph& graph, std::span<const int> path, const Matrix<Word>* memory = nullptr) {
  const int words = words_for(graph.requests);
  std::vector<Word> sets(2 * words);
  Word* open = sets.data();
  Word* served = open + words;
  int on_board = 0;
  for (const int node : path) {
    const int request = graph.request[node];
    if (node < kFirstStop && on_board > 0) return false;
    if (graph.is_first(node) && has(served, request)) return false;
    if (graph.is_pickup(node)) {
      add(open, request);
      ++on_board;
    } else if (graph.is_delivery(node)) {
      if (!has(open, request)) return false;
      remove(open, request);
      --on_board;
    }
    if (memory) {
      for (int w = 0; w < words; ++w) served[w] = (served[w] & (*memory)[node][w]) | open[w];
    }
    if (request >= 0) add(served, request);
  }
  return on_board == 0;
}

}  // namespace cgpdp
