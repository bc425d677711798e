// The assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).

#include <algorithm>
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
  std::vector<int> owner(size, -1), via(size), order(size);
  for (int row = 0; row < size && !deadline.expired(); ++row) {
    for (int column = 0; column < size; ++column) order[column] = column, distance[column] = kInfinity;
    int done = 0, last = -1;
    for (int from = row; from >= 0; from = owner[last]) {
      const double* cost = costs + std::size_t(from) * size;
      const double lead = last < 0 ? 0 : distance[last] - cost[last] + duals[last];
      int nearest = done;
      for (int at = done; at < size; ++at) {
        const int column = order[at];
        if (const double way = lead + cost[column] - duals[column]; way < distance[column])
          distance[column] = way, via[column] = last;
        if (distance[column] < distance[order[nearest]]) nearest = at;
      }
      std::swap(order[done], order[nearest]);
      if (distance[last = order[done++]] == kInfinity) return duals;
    }
    for (int at = 0; at < done; ++at) duals[order[at]] += distance[order[at]] - distance[last];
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
