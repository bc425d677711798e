// The assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "network/cpp/arrays.h"
#include "network/cpp/graph.h"
#include "runtime/cpp/deadline.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

// The columns' duals. They are optimal unless time ran out or no assignment exists.
std::vector<double> column_duals(const double* costs, int size, const Deadline& deadline) {
  std::vector<double> duals(size), distance(size);
  std::vector<int> owner(size, -1);  // By column: the row that is assigned to it.
  std::vector<int> via(size);        // By column: the column before it on the shortest path, or -1.
  std::vector<int> order(size);      // The columns, those that are settled first.
  for (int row = 0; row < size && !deadline.expired(); ++row) {
    // Dijkstra's algorithm on the reduced costs, from this row to a column that has no owner.
    std::iota(order.begin(), order.end(), 0);
    std::ranges::fill(distance, kInfinity);
    int settled = 0, last = -1;
    for (int from = row; from >= 0; from = owner[last]) {
      const double* cost = costs + std::size_t(from) * size;
      const double to_row = last < 0 ? 0 : distance[last] - cost[last] + duals[last];
      int nearest = settled;
      for (int at = settled; at < size; ++at) {
        const int column = order[at];
        const double length = to_row + cost[column] - duals[column];
        if (length < distance[column]) {
          distance[column] = length;
          via[column] = last;
        }
        if (distance[column] < distance[order[nearest]]) nearest = at;
      }
      std::swap(order[settled], order[nearest]);
      last = order[settled];
      ++settled;
      if (distance[last] == kInfinity) return duals;
    }
    // Update the duals, and pass each column on the path to the row before it.
    for (int at = 0; at < settled; ++at) duals[order[at]] += distance[order[at]] - distance[last];
    for (; last >= 0; last = via[last]) owner[last] = via[last] < 0 ? row : owner[via[last]];
  }
  return duals;
}

}  // namespace

void bind_assignment(nb::module_& module) {
  module.def(
      "assignment_duals",
      [](const Array<double, 2>& costs, const Deadline& deadline) {
        if (costs.shape(0) != costs.shape(1)) throw std::invalid_argument("the costs must be square");
        std::vector<double> duals;
        {
          const nb::gil_scoped_release release;
          duals = column_duals(costs.data(), int(costs.shape(0)), deadline);
        }
        return tabulate<double>(duals.size(), [&](std::size_t at) { return duals[at]; });
      },
      "costs"_a, "deadline"_a);
}

}  // namespace cgpdp
