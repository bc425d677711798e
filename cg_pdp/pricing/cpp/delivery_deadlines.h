#pragma once

// Pruning of the labels whose open deliveries cannot all be made in time (Dumas, Desrosiers and Soumis 1991).

#include <cstdint>
#include <span>
#include <vector>

#include "network/cpp/graph.h"

namespace cgpdp {

// How late a vehicle may be at a node and still make all its open deliveries, by a dynamic programme over their orders.
// It sees only the hull of the windows and the fastest paths, so it is a relaxation under any rule; further rules prune
// by their own `can_deliver`. The answer does not depend on duals, so it is cached from round to round.
class DeliveryDeadlines {
 public:
  explicit DeliveryDeadlines(const Graph& graph) : graph_(graph), cache_(1 << 10) {}

  // `open` lists requests in ascending order. The answer may be too late, never too early.
  double latest(int node, std::span<const int> open);

 private:
  // Larger sets are judged by the deliveries that are due first, since the work can double with each one.
  static constexpr std::size_t kLargest = 5;

  struct Key {
    std::uint64_t low = 0, high = 0;  // The node and the requests, 16 bits each.
    bool operator==(const Key&) const = default;
  };
  struct Entry {
    Key key;
    double latest;
  };

  double best_order(int node, std::span<const int> open);
  Entry& slot(const Key& key);

  const Graph& graph_;
  std::vector<Entry> cache_;  // A hash table in which a new entry replaces an old one. It grows with the misses.
  std::size_t misses_ = 0;
};

}  // namespace cgpdp
