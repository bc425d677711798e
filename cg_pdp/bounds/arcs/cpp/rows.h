#pragma once

// The vertices and rows of the arc relaxation. model.py explains them.

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "network/cpp/graph.h"

namespace cgpdp {

using Members = std::vector<std::uint8_t>;  // By vertex: whether it is in a set.

// A vertex for each vehicle type's depot, and then one for each stop.
struct Vertices {
  explicit Vertices(std::vector<const Graph*> types) : graphs(std::move(types)), depots(int(graphs.size())) {
    const auto alike = [&](const Graph* type) {
      return type && type->has_stops_of(*graphs[0]) && type->max_trips <= 1;
    };
    if (graphs.empty() || !std::ranges::all_of(graphs, alike))
      throw std::invalid_argument("the graphs must be of one problem, and have one trip");
    size = graph().nodes - kFirstStop + depots;
    partner.assign(size, -1);
    required.assign(size, false);
    for (int request = 0; request < graph().requests; ++request) {
      const int first = vertex(graph().first[request]), last = vertex(graph().last[request]);
      required[first] = required[last] = graph().penalty[request] == kInfinity;
      if (first == last) continue;
      partner[first] = last;
      partner[last] = first;
      pickups.push_back(first);
    }
  }

  // Any type's graph, for what all types share.
  const Graph& graph() const { return *graphs.front(); }
  int vertex(int node) const { return node - kFirstStop + depots; }
  int node(int stop) const { return stop - depots + kFirstStop; }
  int request(int stop) const { return graph().request[node(stop)]; }
  bool is_delivery(int stop) const { return partner[stop] >= 0 && partner[stop] < stop; }

  std::vector<const Graph*> graphs;
  int depots, size;
  std::vector<int> partner;  // By vertex: the other stop of its pair, or -1.
  std::vector<int> pickups;  // Those of the pairs.
  Members required;
};

// The arcs from some vertices to some others, each with the same coefficient.
struct Block {
  Members tails, heads;
  int sign = 1;
  // By vertex, or empty. Take the stop at which a plan stands and those that it has yet to make. It will use at least
  // as many more arcs of the block as their needs add up to.
  std::vector<double> needs = {};

  bool has(int tail, int head) const { return tails[tail] & heads[head]; }
};

// Limits on a sum of blocks.
struct ArcRow {
  std::vector<Block> blocks;
  double lower = -kInfinity, upper = kInfinity;

  int coefficient(int tail, int head) const {
    int sum = 0;
    for (const Block& block : blocks) sum += block.sign * block.has(tail, head);
    return sum;
  }

  void require_size(int vertices) const {
    for (const Block& block : blocks) {
      if (int(block.tails.size()) != vertices) throw std::invalid_argument("a row does not fit the vertices");
    }
  }

  std::uint64_t hash() const {
    std::uint64_t sum = std::hash<double>{}(lower) + 3 * std::hash<double>{}(upper);
    for (const Block& block : blocks) {
      std::uint64_t own = block.sign;
      for (std::size_t at = 0; at < block.tails.size(); ++at)
        own = (own ^ (own >> 29) ^ (1 + block.tails[at] + 2 * block.heads[at])) * 0x9e3779b97f4a7c15;
      sum += own;
    }
    return sum;
  }
};

// An arc with its value in a solution.
struct Flow {
  int tail, head;
  double value;
};

inline double activity(const ArcRow& row, const std::vector<Flow>& flows) {
  double sum = 0;
  for (const Block& block : row.blocks) {
    for (const Flow& flow : flows) sum += block.sign * block.has(flow.tail, flow.head) * flow.value;
  }
  return sum;
}

inline double violation(const ArcRow& row, const std::vector<Flow>& flows) {
  const double sum = activity(row, flows);
  return std::max(row.lower - sum, sum - row.upper);
}

}  // namespace cgpdp
