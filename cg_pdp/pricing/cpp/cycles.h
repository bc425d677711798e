#pragma once

// Which requests a label remembers having served at each node (ng-routes: Baldacci, Mingozzi and Roberti 2011).
// Forgetting makes dominance far stronger. It lets a path serve a request twice, which is a relaxation.

#include <span>

#include "network/cpp/routes.h"

namespace cgpdp {

class Cycles {
 public:
  // A request with one stop starts out remembered at the stops near it, from which it could be reached again.
  Cycles(const Graph& graph, int nearest) : memory(graph.nodes, words_for(graph.requests)), graph_(graph) {
    std::vector<std::pair<double, int>> others;
    for (int node = kFirstStop; node < graph.nodes; ++node) {
      others.clear();
      for (int request = 0; request < graph.requests; ++request) {
        const int stop = graph.first[request];
        const double there = graph.soonest[stop][node], back = graph.soonest[node][stop];
        const double again = std::max(graph.opens[stop] + there, graph.opens[node]) + back;
        if (stop != node && stop == graph.last[request] && again <= graph.latest[stop])
          others.emplace_back(there + back, request);
      }
      std::ranges::sort(others);
      for (int at = 0; at < std::min(nearest, int(others.size())); ++at) add(memory[node], others[at].second);
    }
  }

  // Forbids each of the path's cycles on which no node would remember more than `most` requests. True if one was.
  bool forbid(std::span<const int> path, int most) {
    bool learned = false;
    each_cycle(path, [&](std::span<const int> cycle, int request) {
      if (!fits(cycle, request, most)) return;
      for (const int node : cycle) learned |= !has(memory[node], request), add(memory[node], request);
    });
    return learned;
  }

  bool can_forbid(std::span<const int> path, int most) const {
    bool found = false;
    each_cycle(path, [&](std::span<const int> cycle, int request) { found = found || fits(cycle, request, most); });
    return found;
  }

  void forbid_everywhere(std::span<const int> path) {
    each_cycle(path, [&](std::span<const int>, int request) {
      for (int node = 0; node < graph_.nodes; ++node) add(memory[node], request);
    });
  }

  Matrix<Word> memory;

 private:
  bool fits(std::span<const int> cycle, int request, int most) const {
    return std::ranges::all_of(cycle, [&](int node) {
      int count = 0;
      for (int w = 0; w < memory.columns; ++w) count += std::popcount(memory[node][w]);
      return count < most || has(memory[node], request);
    });
  }

  // Calls `use` with the nodes between two visits to a request, and the request.
  template <class Use>
  void each_cycle(std::span<const int> path, Use&& use) const {
    std::vector<int> position(graph_.nodes, -1);
    for (int at = 0; at < int(path.size()); ++at) {
      const int node = path[at], before = std::exchange(position[node], at);
      if (before >= 0 && graph_.is_first(node)) use(path.subspan(before + 1, at - before - 1), graph_.request[node]);
    }
  }

  const Graph& graph_;
};

}  // namespace cgpdp
