#pragma once

// What the separation of all kinds of cuts shares. It takes the master's solution as routes and their values.

#include <stdexcept>
#include <vector>

#include "network/cpp/routes.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

using Nodes = std::vector<int>;
inline constexpr double kViolation = 0.02;  // A cut that is violated by less is not worth a row.

inline void validate(const Graph& graph, const RouteSet& routes, const std::vector<double>& values) {
  routes.require_within(graph);
  if (int(values.size()) != routes.size() || !std::ranges::all_of(values, [](double value) { return value >= 0; }))
    throw std::invalid_argument("the values do not fit the routes");
}

// Which routes of a solution serve each request, and how much of them two requests share.
struct Incidence {
  Incidence(const Graph& graph, const RouteSet& routes, const std::vector<double>& values)
      : visits(graph.requests), shared(graph.requests, graph.requests) {
    Nodes served;
    for (int at = 0; at < routes.size(); ++at) {
      served.clear();
      for (const int node : routes[at]) {
        if (graph.is_first(node)) served.push_back(graph.request[node]);
      }
      for (const int a : served) {
        visits[a].push_back(at);
        for (const int b : served) shared[a][b] += values[at];
      }
    }
  }

  std::vector<Nodes> visits;  // By request: its routes, one for each visit.
  Matrix<double> shared;
};

}  // namespace cgpdp
