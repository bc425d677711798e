#pragma once

// The master's dual values, as pricing takes them.

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include "network/cpp/graph.h"

namespace cgpdp {

// For one vehicle type, a route's reduced cost is `weight` * cost + `constant` - the duals that it earns.
// network/duals.py explains the rest.
struct Duals {
  double weight, constant;
  std::vector<double> requests;
  std::vector<std::tuple<int, int, double>> arcs;
  std::vector<std::tuple<int, int, double>> reloads;  // For going from one stop to another by way of a reload.
  std::vector<std::pair<std::vector<int>, double>> capacity_cuts;
  std::vector<std::tuple<std::vector<int>, std::vector<int>, double>> subset_row_cuts;
};

// Throws unless the duals are finite and name only nodes of the graph.
inline void validate(const Graph& graph, const Duals& duals) {
  const auto known = [&](const std::vector<int>& nodes, int lowest) {
    return std::ranges::all_of(nodes, [&](int node) { return lowest <= node && node < graph.nodes; });
  };
  bool sound = int(duals.requests.size()) == graph.requests && duals.weight >= 0 && std::isfinite(duals.constant);
  for (const double dual : duals.requests) sound &= std::isfinite(dual);
  for (const auto* arcs : {&duals.arcs, &duals.reloads}) {
    for (const auto& [tail, head, dual] : *arcs) sound &= known({tail, head}, 0) && std::isfinite(dual);
  }
  for (const auto& [nodes, dual] : duals.capacity_cuts) sound &= known(nodes, kFirstStop) && std::isfinite(dual);
  for (const auto& [members, memory, dual] : duals.subset_row_cuts) {
    sound &= known(members, kFirstStop) && known(memory, kReload) && std::isfinite(dual) && dual <= 0;
  }
  if (!sound) throw std::invalid_argument("the duals do not fit the graph");
}

// The duals for the mirror graph. Those of `reloads` are not mirrored, so no bound may use backward labels with them.
inline Duals mirrored(Duals duals) {
  for (auto& [tail, head, dual] : duals.arcs) {
    std::swap(tail, head);
    tail = flip(tail);
    head = flip(head);
  }
  return duals;
}

}  // namespace cgpdp
