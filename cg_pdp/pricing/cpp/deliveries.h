#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "network/cpp/graph.h"

namespace cgpdp {

// How late a vehicle may be at a node and still make all its open deliveries and get home. The answer does
// not depend on duals, so it is remembered from round to round.
class Deliveries {
 public:
  explicit Deliveries(const Graph& graph) : graph_(graph), known_(1 << 10) {}

  // `open` lists requests in ascending order. The answer may be too late, never too early.
  double latest(int node, std::span<const int> open);

 private:
  // Larger sets are judged by the deliveries that are due first, since the work can double with each one.
  static constexpr std::size_t kLargest = 5;

  struct Key {
    std::uint64_t low = 0, high = 0;  // The node and the requests, 16 bits each.
    bool operator==(const Key&) const = default;
  };
  struct Known {
    Key key;
    double latest;
  };

  double exact(int node, std::span<const int> open);
  Known& slot(const Key& key);

  const Graph& graph_;
  std::vector<Known> known_;
  std::size_t misses_ = 0;
};

}  // namespace cgpdp
