#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include "network/cpp/mirror.h"

namespace cgpdp {

// network/duals.py explains these.
struct Duals {
  double weight, constant;
  std::vector<double> requests;
  std::vector<std::tuple<int, int, double>> arcs;
  std::vector<std::tuple<int, int, double>> reloads;  // For going from one stop to another by way of a reload.
  std::vector<std::pair<std::vector<int>, double>> capacity_cuts;
  std::vector<std::tuple<std::vector<int>, std::vector<int>, double>> subset_row_cuts;
};

inline void validate(const Graph& graph, const Duals& duals) {
  const auto stops = [&](const std::vector<int>& nodes, int lowest) {
    return std::ranges::all_of(nodes, [&](int node) { return lowest <= node && node < graph.nodes; });
  };
  bool sound = int(duals.requests.size()) == graph.requests && duals.weight >= 0 && std::isfinite(duals.constant);
  for (const double dual : duals.requests) sound &= std::isfinite(dual);
  for (const auto* arcs : {&duals.arcs, &duals.reloads}) {
    for (const auto& [tail, head, dual] : *arcs) sound &= stops({tail, head}, 0) && std::isfinite(dual);
  }
  for (const auto& [nodes, dual] : duals.capacity_cuts) sound &= stops(nodes, kFirstStop) && std::isfinite(dual);
  for (const auto& [members, memory, dual] : duals.subset_row_cuts) {
    sound &= stops(members, kFirstStop) && stops(memory, kReload) && std::isfinite(dual) && dual <= 0;
  }
  if (!sound) throw std::invalid_argument("the duals do not fit the graph");
}

inline Duals mirrored(Duals duals) {
  for (auto& [tail, head, dual] : duals.arcs) std::tie(tail, head) = std::pair(flip(head), flip(tail));
  return duals;
}

}  // namespace cgpdp
