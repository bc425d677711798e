#pragma once

// The ng-route relaxation (Baldacci, Mingozzi and Roberti 2011). At each node a label remembers only some of the
// requests that it has served. Forgetting makes dominance far stronger, and lets a path serve a request twice. The
// memory grows where the best paths have such cycles (DSSR).

#include <span>
#include <utility>

#include "network/cpp/routes.h"
#include "rules/time_windows.h"

namespace cgpdp {

// For each node, the requests that a label there remembers having served.
class NgMemory {
 public:
  // A node starts with the `nearest` requests of one stop from which a vehicle could come and go back in time.
  // Nearness is by `soonest`, since the graph's own time may be a load.
  NgMemory(const Graph& graph, const Matrix<double>& soonest, int nearest)
      : graph_(graph), memory_(graph.nodes, words_for(graph.requests)) {
    std::vector<std::pair<double, int>> others;
    for (int node = kFirstStop; node < graph.nodes; ++node) {
      others.clear();
      for (int request = 0; request < graph.requests; ++request) {
        const int stop = graph.first[request];
        if (stop == node || stop != graph.last[request]) continue;
        const double time = time_windows::earliest_at(graph, stop, graph.opens[stop], node);
        if (time_windows::can_reach(graph, node, time, stop))
          others.emplace_back(soonest[stop][node] + soonest[node][stop], request);
      }
      std::ranges::sort(others);
      for (int at = 0; at < std::min(nearest, int(others.size())); ++at) add(memory_[node], others[at].second);
    }
  }

  const Matrix<Word>& by_node() const { return memory_; }

  // Forbids each of the path's cycles on which no node would remember more than `most` requests. True if one was new.
  bool forbid(std::span<const int> path, int most) {
    bool learned = false;
    each_cycle(path, [&](std::span<const int> cycle, int request) {
      if (!fits(cycle, request, most)) return;
      for (const int node : cycle) {
        if (!has(memory_[node], request)) learned = true;
        add(memory_[node], request);
      }
    });
    return learned;
  }

  bool can_forbid(std::span<const int> path, int most) const {
    bool found = false;
    each_cycle(path, [&](std::span<const int> cycle, int request) { found = found || fits(cycle, request, most); });
    return found;
  }

  // Every node remembers each request that the path serves twice.
  void forbid_everywhere(std::span<const int> path) {
    each_cycle(path, [&](std::span<const int>, int request) {
      for (int node = 0; node < graph_.nodes; ++node) add(memory_[node], request);
    });
  }

  // Remembers all that `other` does, whose graph has the same nodes but may group them into other requests.
  void include(const NgMemory& other) {
    for (int node = 0; node < graph_.nodes; ++node) {
      for (int w = 0; w < other.memory_.columns; ++w) {
        for_each_item(other.memory_[node][w], w,
                      [&](int request) { add(memory_[node], graph_.request[other.graph_.first[request]]); });
      }
    }
  }

 private:
  bool fits(std::span<const int> cycle, int request, int most) const {
    return std::ranges::all_of(cycle, [&](int node) {
      return count_items(memory_[node], memory_.columns) < most || has(memory_[node], request);
    });
  }

  // Calls `use` with the nodes between two visits to a request, and the request.
  template <class Use>
  void each_cycle(std::span<const int> path, Use&& use) const {
    std::vector<int> last_visit(graph_.nodes, -1);
    for (int at = 0; at < int(path.size()); ++at) {
      const int node = path[at];
      const int before = last_visit[node];
      last_visit[node] = at;
      if (before >= 0 && graph_.is_first(node)) use(path.subspan(before + 1, at - before - 1), graph_.request[node]);
    }
  }

  const Graph& graph_;
  Matrix<Word> memory_;
};

}  // namespace cgpdp
