#pragma once

// Huang's (2006) pricing heuristic for pairs: Dijkstra's algorithm with one label a node (D1), and four repair steps.

#include <compare>
#include <cstdint>
#include <optional>
#include <vector>

#include "network/cpp/evaluator.h"
#include "network/cpp/routes.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// D1 settles the node with the cheapest label, and extends only that one path from it. So it is quick, and misses most
// good routes. A path that it leaves with open pairs is repaired: its deliveries are inserted, then pairs are dropped,
// and at last pairs are banned and D1 runs again. The route evaluator confirms each route that is returned.
class Dijkstra {
 public:
  // A route earns the prices of its nodes, and `budget` limits the paths that are walked in each repair.
  Dijkstra(const Graph& graph, std::vector<double> prices, std::int64_t budget, const Deadline& deadline);

  // D1 without the banned requests. Each node's label, which is infinite if it was not reached.
  std::vector<double> labels(const std::vector<int>& banned = {});
  // The steps for a path that lacks deliveries.
  std::optional<Path> repair(const Path& partial);
  // A route with a negative reduced cost, if D1 or a repair finds one.
  std::optional<Path> price();

 private:
  // The one path that is kept to a node.
  struct Label {
    double cost = kInfinity, time = 0;
    int parent = -1;
    bool settled = false;
  };

  // How far a path that may lack deliveries misses its windows, and what it costs. Less is better, in this order.
  struct Lateness {
    double late = 0, cost = 0;

    auto operator<=>(const Lateness&) const = default;
  };

  double waiting_cost(double time, int tail, int head, double start) const;
  Path path_to(int node) const;
  bool spent() const { return budget_ <= 0 || deadline_.expired(); }
  bool improves(const Path& path);
  Lateness lateness(const Path& path);
  void insert_delivery(Path& path, int delivery);
  std::vector<int> by_price(std::vector<int> requests) const;
  template <class Try>
  std::optional<Path> try_subsets(const std::vector<int>& requests, int most, Try&& attempt);

  const Graph& graph_;
  Evaluator evaluate_;
  FurtherRules rules_;
  std::vector<double> prices_;
  std::int64_t budget_;
  const Deadline deadline_;
  std::vector<Label> labels_;  // By node.
};

}  // namespace cgpdp
