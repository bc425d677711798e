#include "pricing/cpp/side.h"

#include <algorithm>
#include <stdexcept>

namespace cgpdp {
namespace {

constexpr double kDearestSkip = 1e5;  // In usual costs.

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

}  // namespace

Side::Side(const Graph& source)
    : graph(source),
      words(words_for(graph.requests)),
      arcs(graph.arcs),
      deliveries(graph),
      rigid(words),
      reduced(graph.nodes, graph.nodes),
      entering(graph.nodes),
      owed(graph.requests),
      after_reload(graph.nodes),
      per_time_(graph.nodes),
      lost_(graph.nodes * kBuckets, words),
      successors_(graph.nodes, words),
      companions_(graph.requests, words),
      unskippable_(words),
      usual_cost_(usual_cost(graph)),
      skip_cost_(graph.requests) {
  for (int node = 0; node < graph.nodes; ++node) {
    horizon = std::max(horizon, graph.latest[node] < kInfinity ? graph.latest[node] : graph.opens[node]);
  }
  for (int node = 0; node < graph.nodes; ++node) {
    const double width = std::min(graph.latest[node], horizon) - graph.opens[node];
    per_time_[node] = width > 1e-100 ? kBuckets / width : 0;
    for (int request = 0; request < graph.requests; ++request) {
      const int first = graph.first[request];
      const double lead = graph.soonest[node][first];
      const double cutoff = graph.serves[request] && lead < kInfinity ? graph.latest[first] - lead : -kInfinity;
      if (cutoff == kInfinity) continue;
      const int from = cutoff < graph.opens[node] ? node * kBuckets : bucket(node, cutoff) + 1;
      if (from < (node + 1) * kBuckets) add(lost_[from], request);
    }
    for (int at = node * kBuckets + 1; at < (node + 1) * kBuckets; ++at) {
      for (int w = 0; w < words; ++w) lost_[at][w] |= lost_[at - 1][w];
    }
  }
  for (int open = 0; open < graph.requests; ++open) {
    for (int request = 0; request < graph.requests && graph.is_delivery(graph.last[open]); ++request) {
      const int first = graph.first[request], delivery = graph.last[open];
      if (graph.opens[first] + graph.soonest[first][delivery] <= graph.latest[delivery])
        add(companions_[open], request);
    }
  }
}

// Removed arcs count too: skipping one delivery can put any node before the next.
bool Side::may_precede(int tail, int delivery) const {
  const double arrival = graph.opens[tail] + graph.time[tail][delivery];
  return tail >= kFirstStop && graph.request[tail] != graph.request[delivery] && arrival < kInfinity &&
         arrival <= graph.latest[delivery];
}

// A label with fewer open requests dominates by following the other's route without the deliveries that it
// lacks (Ropke and Cordeau 2009). Where that shortcut can be slower or has no road, the request is rigid.
// Where it can cost more, counting the waiting that it may add, the excess is recorded. An excess that would take
// the digits of the other costs, as from a huge number for a missing road, makes the request rigid too.
bool Side::study(const Deadline& deadline) {
  const Graph& g = graph;
  for (; studied_ < g.requests; ++studied_) {
    if (deadline.expired()) return false;
    const int delivery = g.last[studied_];
    if (!g.is_delivery(delivery)) continue;
    std::vector<int> heads;
    for (int head = 0; head < g.nodes; ++head) {
      if (g.arcs[delivery][head]) heads.push_back(head);
    }
    double excess = 0;
    for (int tail = 0; tail < g.nodes; ++tail) {
      if (!may_precede(tail, delivery)) continue;
      for (const int head : heads) {
        if (head == tail) continue;
        const double detour = g.time[tail][delivery] + g.time[delivery][head];
        const auto harmless = [&](const auto& rule) { return rule->skipping_is_harmless(tail, delivery, head); };
        if (!time_windows::skipping_is_harmless(g, tail, delivery, head) || !std::ranges::all_of(g.rules, harmless)) {
          add(unskippable_.data(), studied_);
        } else {
          const double dearer = g.cost[tail][head] - g.cost[tail][delivery] - g.cost[delivery][head];
          excess = std::max(excess, dearer + g.waiting_cost * (detour - g.time[tail][head]));
        }
      }
    }
    if (excess > kDearestSkip * usual_cost_) add(unskippable_.data(), studied_);
    skip_cost_[studied_] = excess;
  }
  return true;
}

// What skipping a delivery can add is charged to the delivery and credited to its pickup. No route's reduced cost
// changes, and skipping becomes free again.
std::vector<double> Side::shifts(const Duals& duals) const {
  const Graph& g = graph;
  std::vector<double> shift(g.requests);
  for (int request = 0; request < g.requests; ++request) shift[request] = duals.weight * skip_cost_[request];
  const auto skip = [&](int tail, int node, int head) {
    if (!g.is_delivery(node) || tail == head || !g.arcs[node][head] || !may_precede(tail, node)) return;
    const int request = g.request[node];
    if (has(rigid.data(), request)) return;
    const double saved = g.time[tail][node] + g.time[node][head] - g.time[tail][head];
    const double dearer = reduced[tail][head] - reduced[tail][node] - reduced[node][head];
    shift[request] = std::max(shift[request], dearer + duals.weight * g.waiting_cost * saved);
  };
  for (const auto& [tail, head, dual] : duals.arcs) {
    for (int other = 0; other < g.nodes; ++other) {
      skip(tail, other, head);
      skip(other, tail, head);
      skip(tail, head, other);
    }
  }

  // Skipping the last delivery of a trip loses its own reload's dual, and meets that of another stop.
  std::vector<double> lost(g.nodes);
  double met = 0;
  for (const auto& [tail, head, dual] : duals.reloads) {
    lost[tail] = std::max(lost[tail], dual);
    met = std::max(met, -dual);
  }
  for (const auto& [nodes, dual] : duals.capacity_cuts) met += std::max(dual, 0.0);
  for (int request = 0; request < g.requests; ++request) {
    const bool skippable = g.is_delivery(g.last[request]) && !has(rigid.data(), request);
    shift[request] = skippable ? shift[request] + lost[g.last[request]] + met : 0;
  }
  return shift;
}

void Side::set_duals(const Duals& duals, bool all_rigid) {
  const Graph& g = graph;
  rigid = all_rigid ? std::vector<Word>(words, ~Word{0}) : unskippable_;
  start_cost = duals.weight * g.fixed_cost + duals.constant;
  for (std::size_t arc = 0; arc < reduced.cells.size(); ++arc) {
    reduced.cells[arc] = g.cost.cells[arc] < kInfinity ? duals.weight * g.cost.cells[arc] : kInfinity;
  }
  for (const auto& [tail, head, dual] : duals.arcs) reduced[tail][head] -= dual;
  for (auto& next : after_reload) next.clear();
  for (const auto& [tail, head, dual] : duals.reloads) after_reload[tail].emplace_back(head, dual);

  const std::vector<double> shift = shifts(duals);
  std::ranges::fill(entering, 0);
  for (int request = 0; request < g.requests; ++request) {
    entering[g.first[request]] -= shift[request] + duals.requests[request];
    entering[g.last[request]] += shift[request];
    owed[request] = duals.requests[request] / 2 + shift[request];
  }
  for (int tail = 0; tail < g.nodes; ++tail) {
    for (int head = 0; head < g.nodes; ++head) reduced[tail][head] += entering[head];
  }
  // Half is earned on the way into a set and half on the way out, which reads the same in both directions.
  for (const auto& [nodes, dual] : duals.capacity_cuts) {
    for (const int inside : nodes) {
      for (int other = 0; other < g.nodes; ++other)
        reduced[inside][other] -= dual / 2, reduced[other][inside] -= dual / 2;
      for (const int other : nodes) reduced[inside][other] += dual;
    }
  }

  cuts = Cuts(g, duals);
  for (int node = kFirstStop; node < g.nodes; ++node) {
    // Otherwise skipping the stop could keep a cut in mind, and so cost more.
    if ((g.is_pickup(node) || g.is_delivery(node)) && !cuts.remembered_at(node)) {
      throw std::invalid_argument("the duals do not fit the graph: a cut's memory must hold every pair's stops");
    }
  }
}

void Side::choose_successors(int most) {
  std::ranges::fill(successors_.cells, 0);
  std::vector<std::pair<double, int>> next;
  for (int node = 0; node < graph.nodes; ++node) {
    next.clear();
    for (int request = 0; request < graph.requests; ++request) {
      const int first = graph.first[request];
      if (graph.serves[request] && arcs[node][first]) next.emplace_back(reduced[node][first], request);
    }
    if (most && node >= kFirstStop && int(next.size()) > most) {
      std::ranges::nth_element(next, next.begin() + most);
      next.resize(most);
    }
    for (const auto& [cost, request] : next) add(successors_[node], request);
  }
}

}  // namespace cgpdp
