#include "pricing/cpp/skipping.h"

#include <algorithm>

#include "network/cpp/resources.h"

namespace cgpdp {
namespace {

// In usual costs. A greater excess, as from a huge number for a missing road, would take the digits of the other
// costs, so its request is made unskippable instead.
constexpr double kLargestExcess = 1e5;

// The median, over the nodes, of the cheapest arc from each that costs anything.
double usual_cost(const Graph& graph) {
  std::vector<double> cheapest(graph.nodes, kInfinity);
  for (int tail = 0; tail < graph.nodes; ++tail) {
    for (int head = 0; head < graph.nodes; ++head) {
      if (graph.cost[tail][head] > 0) cheapest[tail] = std::min(cheapest[tail], graph.cost[tail][head]);
    }
  }
  std::erase(cheapest, kInfinity);
  std::ranges::sort(cheapest);
  return cheapest.empty() ? kInfinity : cheapest[(cheapest.size() - 1) / 2];
}

// What the direct arc costs more than the way through the delivery, with the waiting that it may add.
double cost_of_skipping(const Graph& graph, const Matrix<double>& costs, double weight, int tail, int delivery,
                        int head) {
  const double on_arcs = costs[tail][head] - costs[tail][delivery] - costs[delivery][head];
  return on_arcs + Duration::cost_of_skipping(graph, weight, tail, delivery, head);
}

}  // namespace

Skipping::Skipping(const Graph& graph)
    : graph_(graph), usual_cost_(usual_cost(graph)), unskippable_(words_for(graph.requests)), excess_(graph.requests) {}

// Removed arcs count too: skipping one delivery can put any node before the next.
bool Skipping::may_precede(int tail, int delivery) const {
  if (tail < kFirstStop || graph_.request[tail] == graph_.request[delivery]) return false;
  const double time = time_windows::advance(graph_, graph_.opens[tail], tail, delivery);
  return time < kInfinity && time_windows::in_time(graph_, delivery, time);
}

bool Skipping::analyse(const Deadline& deadline) {
  for (; analysed_ < graph_.requests; ++analysed_) {
    if (deadline.expired()) return false;
    if (graph_.is_delivery(graph_.last[analysed_])) analyse_request(analysed_);
  }
  return true;
}

// Of the compiled rules only time and the timing rules can object: load.h, trips.h and duration.h say why.
bool Skipping::is_harmless(int tail, int delivery, int head) const {
  const auto agrees = [&](const auto& rule) { return rule->skipping_is_harmless(tail, delivery, head); };
  if (graph_.timing && !graph_.timing->skipping_is_harmless(graph_, tail, delivery, head)) return false;
  return time_windows::skipping_is_harmless(graph_, tail, delivery, head) && std::ranges::all_of(graph_.rules, agrees);
}

void Skipping::analyse_request(int request) {
  const int delivery = graph_.last[request];
  std::vector<int> heads;
  for (int head = 0; head < graph_.nodes; ++head) {
    if (graph_.arcs[delivery][head]) heads.push_back(head);
  }
  double excess = 0;
  for (int tail = 0; tail < graph_.nodes; ++tail) {
    if (!may_precede(tail, delivery)) continue;
    for (const int head : heads) {
      if (head == tail) continue;
      if (!is_harmless(tail, delivery, head)) {
        add(unskippable_.data(), request);
        return;
      }
      excess = std::max(excess, cost_of_skipping(graph_, graph_.cost, 1, tail, delivery, head));
    }
  }
  if (excess > kLargestExcess * usual_cost_) add(unskippable_.data(), request);
  excess_[request] = excess;
}

std::vector<double> Skipping::shifts(const Duals& duals, const Matrix<double>& arc_costs,
                                     const Word* unskippable) const {
  const auto skippable = [&](int node) { return graph_.is_delivery(node) && !has(unskippable, graph_.request[node]); };
  std::vector<double> shift(graph_.requests);
  for (int request = 0; request < graph_.requests; ++request) shift[request] = duals.weight * excess_[request];

  // An arc with a dual of its own may be the shortcut, the arc out of the delivery, or the arc into it.
  const auto consider = [&](int tail, int node, int head) {
    if (!skippable(node) || tail == head || !graph_.arcs[node][head] || !may_precede(tail, node)) return;
    double& most = shift[graph_.request[node]];
    most = std::max(most, cost_of_skipping(graph_, arc_costs, duals.weight, tail, node, head));
  };
  for (const auto& [tail, head, dual] : duals.arcs) {
    for (int other = 0; other < graph_.nodes; ++other) {
      consider(tail, other, head);
      consider(other, tail, head);
      consider(tail, head, other);
    }
  }

  // Skipping the last delivery of a trip loses the dual of its own way through the reload, and may meet that of another
  // stop. Skipping any delivery may lose an entry into each capacity cut's set.
  std::vector<double> own_reload(graph_.nodes);
  double for_any = 0;
  for (const auto& [tail, head, dual] : duals.reloads) {
    own_reload[tail] = std::max(own_reload[tail], dual);
    for_any = std::max(for_any, -dual);
  }
  for (const auto& [nodes, dual] : duals.capacity_cuts) for_any += std::max(dual, 0.0);
  for (int request = 0; request < graph_.requests; ++request) {
    const int last = graph_.last[request];
    shift[request] = skippable(last) ? shift[request] + own_reload[last] + for_any : 0;
  }
  return shift;
}

}  // namespace cgpdp
