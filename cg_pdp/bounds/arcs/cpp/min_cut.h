#pragma once

// Minimum cuts by shortest augmenting paths. Separation needs hundreds for each solution of the LP, on a graph with
// about two arcs a vertex, and each ends as soon as the flow shows that no cut is violated.

#include <initializer_list>
#include <span>
#include <vector>

#include "bounds/arcs/cpp/rows.h"

namespace cgpdp {

class MinCut {
 public:
  MinCut(int vertices, const std::vector<Flow>& arcs) : leaving_(vertices), role_(vertices), reached_by_(vertices) {
    for (const auto& [tail, head, capacity] : arcs) {
      leaving_[tail].push_back(int(heads_.size()));
      leaving_[head].push_back(int(heads_.size()) + 1);
      heads_.insert(heads_.end(), {head, tail});
      capacities_.insert(capacities_.end(), {capacity, 0.0});
    }
  }

  // The largest flow from the sources to the sinks that avoids the `removed` vertices, or `enough` if that is less.
  // Below `enough`, `source_side` is then the smallest side of a minimum cut.
  double solve(std::span<const int> sources, std::span<const int> sinks, std::span<const int> removed, double enough) {
    std::ranges::fill(role_, kInner);
    for (const int vertex : removed) role_[vertex] = kRemoved;
    for (const int vertex : sinks) role_[vertex] = kSink;
    room_ = capacities_;
    for (double flow = 0; flow < enough;) {
      const int sink = find_path(sources);
      if (sink < 0) return flow;
      double step = kInfinity;
      for (int arc = reached_by_[sink]; arc >= 0; arc = reached_by_[heads_[arc ^ 1]]) step = std::min(step, room_[arc]);
      for (int arc = reached_by_[sink]; arc >= 0; arc = reached_by_[heads_[arc ^ 1]]) {
        room_[arc] -= step;
        room_[arc ^ 1] += step;
      }
      flow += step;
    }
    return enough;
  }

  Members source_side() const {
    Members side(role_.size());
    for (const int vertex : queue_) side[vertex] = true;
    return side;
  }

  std::size_t work = 0;  // The vertices scanned so far.

 private:
  enum Role : std::uint8_t { kInner, kSink, kRemoved };
  static constexpr int kSource = -1, kUnreached = -2;

  // The first sink that a breadth-first search reaches, or -1.
  int find_path(std::span<const int> sources) {
    std::ranges::fill(reached_by_, kUnreached);
    queue_.assign(sources.begin(), sources.end());
    for (const int source : sources) reached_by_[source] = kSource;
    for (std::size_t at = 0; at < queue_.size(); ++at) {
      ++work;
      for (const int arc : leaving_[queue_[at]]) {
        const int head = heads_[arc];
        if (room_[arc] < 1e-9 || reached_by_[head] != kUnreached || role_[head] == kRemoved) continue;
        reached_by_[head] = arc;
        if (role_[head] == kSink) return head;
        queue_.push_back(head);
      }
    }
    return -1;
  }

  std::vector<std::vector<int>> leaving_;  // By vertex. Arcs 2k and 2k + 1 are each other's reverse.
  std::vector<int> heads_;
  std::vector<double> capacities_, room_;
  std::vector<Role> role_;
  std::vector<int> reached_by_, queue_;
};

}  // namespace cgpdp
