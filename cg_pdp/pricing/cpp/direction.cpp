#include "pricing/cpp/direction.h"

#include <algorithm>
#include <stdexcept>

#include "rules/time_windows.h"

namespace cgpdp {

Direction::Direction(const Graph& source, int longest)
    : graph(source),
      words(words_for(graph.requests)),
      longest_list(std::max(longest, 1)),
      arcs(graph.arcs),
      delivery_deadlines(graph),
      unskippable(words),
      reduced(graph.nodes, graph.nodes),
      entering(graph.nodes),
      beam_offset(graph.requests),
      reload_duals(graph.nodes),
      buckets_per_time_(graph.nodes),
      unreachable_(graph.nodes * kBuckets, words),
      successors_(graph.nodes, words),
      compatible_(graph.requests, words),
      skipping_(graph) {
  for (int node = 0; node < graph.nodes; ++node) {
    horizon = std::max(horizon, graph.latest[node] < kInfinity ? graph.latest[node] : graph.opens[node]);
  }
  for (int node = 0; node < graph.nodes; ++node) {
    const double width = std::min(graph.latest[node], horizon) - graph.opens[node];
    buckets_per_time_[node] = width > 1e-100 ? kBuckets / width : 0;
    find_unreachable(node);
  }
  for (int open = 0; open < graph.requests; ++open) {
    const int delivery = graph.last[open];
    if (!graph.is_delivery(delivery)) continue;
    for (int request = 0; request < graph.requests; ++request) {
      const int first = graph.first[request];
      if (time_windows::can_reach(graph, first, graph.opens[first], delivery)) add(compatible_[open], request);
    }
  }
}

// Marks each request in the first of the node's buckets that is wholly too late for it, and then in all later ones.
void Direction::find_unreachable(int node) {
  const int begin = node * kBuckets, end = begin + kBuckets;
  for (int request = 0; request < graph.requests; ++request) {
    const double latest =
        graph.serves[request] ? time_windows::latest_to_reach(graph, node, graph.first[request]) : -kInfinity;
    if (latest == kInfinity) continue;
    const int too_late = latest < graph.opens[node] ? begin : bucket(node, latest) + 1;
    if (too_late < end) add(unreachable_[too_late], request);
  }
  for (int at = begin + 1; at < end; ++at) {
    for (int w = 0; w < words; ++w) unreachable_[at][w] |= unreachable_[at - 1][w];
  }
}

void Direction::set_duals(const Duals& duals, Dominance dominance) {
  unskippable = dominance == Dominance::equal ? std::vector<Word>(words, ~Word{0}) : skipping_.unskippable();
  start_cost = duals.weight * graph.fixed_cost + duals.constant;
  for (std::size_t arc = 0; arc < reduced.cells.size(); ++arc) {
    const double cost = graph.cost.cells[arc];
    reduced.cells[arc] = cost < kInfinity ? duals.weight * cost : kInfinity;
  }
  for (const auto& [tail, head, dual] : duals.arcs) reduced[tail][head] -= dual;
  for (auto& after : reload_duals) after.clear();
  for (const auto& [tail, head, dual] : duals.reloads) reload_duals[tail].emplace_back(head, dual);

  // A request's dual is earned at its first stop. Its shift is credited there too, and charged at its delivery.
  const std::vector<double> shift = skipping_.shifts(duals, reduced, unskippable.data());
  std::ranges::fill(entering, 0);
  for (int request = 0; request < graph.requests; ++request) {
    entering[graph.first[request]] -= shift[request] + duals.requests[request];
    entering[graph.last[request]] += shift[request];
    // The beam compares labels with different open requests, so it counts only half of a dual before the delivery.
    beam_offset[request] = duals.requests[request] / 2 + shift[request];
  }
  for (int tail = 0; tail < graph.nodes; ++tail) {
    for (int head = 0; head < graph.nodes; ++head) reduced[tail][head] += entering[head];
  }
  for (const auto& [nodes, dual] : duals.capacity_cuts) add_capacity_cut(nodes, dual);

  cuts = SubsetRowCuts(graph, duals);
  for (int node = kFirstStop; node < graph.nodes; ++node) {
    // Otherwise skipping the stop could keep a cut in mind, and so cost more.
    if ((graph.is_pickup(node) || graph.is_delivery(node)) && !cuts.all_remembered_at(node)) {
      throw std::invalid_argument("the duals do not fit the graph: a cut's memory must hold every pair's stops");
    }
  }
}

// Half of the dual is earned on the way into the set and half on the way out, which reads the same in both directions.
void Direction::add_capacity_cut(const std::vector<int>& nodes, double dual) {
  for (const int inside : nodes) {
    for (int other = 0; other < graph.nodes; ++other) {
      reduced[inside][other] -= dual / 2;
      reduced[other][inside] -= dual / 2;
    }
    for (const int other : nodes) reduced[inside][other] += dual;  // An arc within the set earns neither half.
  }
}

void Direction::choose_successors(int most) {
  std::ranges::fill(successors_.cells, 0);
  std::vector<std::pair<double, int>> next;
  for (int node = 0; node < graph.nodes; ++node) {
    next.clear();
    for (int request = 0; request < graph.requests; ++request) {
      const int first = graph.first[request];
      if (graph.serves[request] && arcs[node][first]) next.emplace_back(reduced[node][first], request);
    }
    if (most > 0 && node >= kFirstStop && int(next.size()) > most) {
      std::ranges::nth_element(next, next.begin() + most);
      next.resize(most);
    }
    for (const auto& [cost, request] : next) add(successors_[node], request);
  }
}

}  // namespace cgpdp
