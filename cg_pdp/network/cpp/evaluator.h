#pragma once

// The route evaluator walks one whole route through the same resources as a label, so the two cannot disagree.

#include <functional>
#include <span>
#include <vector>

#include "network/cpp/resources.h"

namespace cgpdp {

// Gives the cost of a route from the nodes between its start and end, or infinity if it breaks any rule that has label
// state. The caller sees to pairing and precedence (`in_order`). It has scratch space, so each thread needs its own.
using Evaluator = std::function<double(std::span<const int>)>;

inline Evaluator make_evaluator(const Graph& graph, const ResourceOptions& options = {}) {
  return with_resources(graph, [&]<class Used>() -> Evaluator {
    const Used resources(graph, options);
    std::vector<double> states(2 * resources.size());
    return [&graph, resources, states](std::span<const int> nodes) mutable {
      if (nodes.empty()) return 0.0;
      double* from = states.data();
      double* to = from + resources.size();
      resources.start(from);
      Step step{kStart, kStart, 0, graph.fixed_cost};
      for (std::size_t at = 0; at <= nodes.size(); ++at) {
        step.tail = step.head;
        step.head = at < nodes.size() ? nodes[at] : kEnd;
        step.cost += graph.cost[step.tail][step.head];
        if (!graph.arcs[step.tail][step.head] || !resources.extend(step, from, to)) return kInfinity;
        if (step.head >= kFirstStop && !graph.serves[graph.request[step.head]]) return kInfinity;
        std::swap(from, to);
      }
      return step.cost;
    };
  });
}

}  // namespace cgpdp
