#pragma once

#include <tuple>
#include <utility>
#include <vector>

namespace cgpdp {

// network/duals.py explains these.
struct Duals {
  double weight, constant;
  std::vector<double> requests;
  std::vector<std::tuple<int, int, double>> arcs;
  std::vector<std::tuple<int, int, double>> reloads;  // For going from one stop to another by way of a reload.
  std::vector<std::pair<std::vector<int>, double>> crossings;
  std::vector<std::tuple<std::vector<int>, std::vector<int>, double>> subsets;
};

}  // namespace cgpdp
