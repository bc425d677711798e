#include "pricing/cpp/pricer.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "network/cpp/evaluator.h"
#include "pricing/cpp/labeller.h"

namespace cgpdp {
namespace {

// Each round forbids the cycles of this many of its best paths.
constexpr int kCyclesLearned = 5;
// The first pass over a round's routes takes none whose requests are all in this many routes already.
constexpr int kMostCover = 3;

void validate(const Graph& graph, const Duals& duals, const Effort& effort) {
  bool sound = int(duals.requests.size()) == graph.requests && duals.weight >= 0;
  for (const double dual : duals.requests) sound &= std::isfinite(dual);
  for (const auto* arcs : {&duals.arcs, &duals.reloads}) {
    for (const auto& [tail, head, dual] : *arcs) {
      sound &= 0 <= std::min(tail, head) && std::max(tail, head) < graph.nodes && std::isfinite(dual);
    }
  }
  if (!sound || !std::isfinite(duals.constant)) throw std::invalid_argument("the duals do not fit the graph");
  if (effort.beam < 0 || effort.routes < 1) throw std::invalid_argument("beam or routes is out of range");
}

Round label(const Tables& tables, Deliveries& deliveries, const Duals& duals, const Effort& effort,
            const Deadline& deadline) {
  return with_resources(tables.graph, [&]<class Used>() {
    if constexpr (Used::kParts == 1) {  // With more resources, the sets are not where the time goes.
      if (tables.words == 1) return Labeller<1, Used>(tables, deliveries, duals, effort).run(deadline);
      if (tables.words == 2) return Labeller<2, Used>(tables, deliveries, duals, effort).run(deadline);
    }
    return Labeller<0, Used>(tables, deliveries, duals, effort).run(deadline);
  });
}

// The best paths tend to differ in a stop or two. The master gains more from ones that cover every request.
std::vector<std::pair<Path, double>> varied(const Graph& graph, const std::vector<Path>& paths, int wanted) {
  std::vector<int> cover(graph.nodes);
  std::vector<bool> chosen(paths.size());
  std::set<Path> served;
  for (const int most : {kMostCover, wanted}) {
    for (std::size_t at = 0; at < paths.size() && int(served.size()) < wanted; ++at) {
      Path stops = paths[at];
      if (std::ranges::none_of(stops, [&](int node) { return cover[node] < most; })) continue;
      std::ranges::sort(stops);
      if (!served.insert(stops).second) continue;
      chosen[at] = true;
      for (const int node : stops) ++cover[node];
    }
  }
  Evaluator evaluate = make_evaluator(graph);
  std::vector<std::pair<Path, double>> routes;
  for (std::size_t at = 0; at < paths.size(); ++at) {
    if (chosen[at]) routes.emplace_back(paths[at], evaluate(paths[at]));
  }
  return routes;
}

}  // namespace

// An exact round lets a path serve a request again once it has forgotten it, which makes dominance far
// stronger. That is a relaxation, so its least reduced cost is a bound. Cycles that get in the way are
// forbidden and the round is repeated, so only true routes come out (Martinelli, Pecin and Poggi 2014).
Priced Pricer::price(const Duals& duals, const Effort& effort, const Deadline& deadline) {
  validate(graph_, duals, effort);
  Priced priced;
  if (!study_deliveries(deadline)) {
    priced.ending = Ending::deadline;
    return priced;
  }
  set_costs(duals);
  for (bool again = true; again;) {
    Round round = label(tables_, deliveries_, duals, effort, deadline);
    priced.labels += round.labels;
    priced.ending = round.ending;
    priced.found = round.least;
    if (forbid_cycles(round.runaway, true)) continue;

    const bool finished = round.ending == Ending::finished;
    if (finished && effort.beam == 0) priced.least = std::max(priced.least, round.least);
    const int best = std::min(kCyclesLearned, int(round.paths.size()));
    for (int at = 0; at < best && forbid_cycles(round.paths[at], false);) ++at;
    const bool cycles = std::erase_if(round.paths, [&](const Path& path) { return has_cycle(path); });
    priced.routes = varied(graph_, round.paths, effort.routes);
    again = finished && cycles && priced.routes.empty();
  }
  return priced;
}

bool Pricer::has_cycle(const Path& path) const {
  std::vector<bool> seen(graph_.nodes);
  for (const int node : path) {
    if (graph_.is_first(node) && seen[node]) return true;
    seen[node] = true;
  }
  return false;
}

bool Pricer::forbid_cycles(const Path& path, bool everywhere) {
  std::vector<int> position(graph_.nodes, -1);
  bool found = false;
  for (int at = 0; at < int(path.size()); ++at) {
    const int node = path[at], before = std::exchange(position[node], at);
    if (before < 0 || !graph_.is_first(node)) continue;
    found = true;
    for (int between = before; between < at; ++between) add(tables_.memory[path[between]], graph_.request[node]);
    for (int other = 0; everywhere && other < graph_.nodes; ++other) add(tables_.memory[other], graph_.request[node]);
  }
  return found;
}

// Removed arcs count too: skipping one delivery can put any node before the next.
bool Pricer::may_precede(int tail, int delivery) const {
  const double arrival = graph_.opens[tail] + graph_.time[tail][delivery];
  return tail >= kFirstStop && graph_.request[tail] != graph_.request[delivery] && arrival < kInfinity &&
         arrival <= graph_.latest[delivery];
}

// A label with fewer open requests dominates by following the other's route without the deliveries that it
// lacks (Ropke and Cordeau 2009). Where that shortcut can be slower or has no road, the request is rigid.
// Where it can cost more, counting the waiting that it may add, the excess is recorded.
bool Pricer::study_deliveries(const Deadline& deadline) {
  const Graph& g = graph_;
  skip_cost_.resize(g.requests);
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
        if (g.time[tail][head] > detour * (1 + 1e-14)) {
          add(tables_.rigid.data(), studied_);
        } else {
          const double dearer = g.cost[tail][head] - g.cost[tail][delivery] - g.cost[delivery][head];
          excess = std::max(excess, dearer + g.waiting_cost * (detour - g.time[tail][head]));
        }
      }
    }
    skip_cost_[studied_] = excess;
  }
  return true;
}

// What skipping a delivery can add is charged to the delivery and credited to its pickup. No route's reduced cost
// changes, and skipping becomes free again.
void Pricer::set_costs(const Duals& duals) {
  const Graph& g = graph_;
  Matrix<double>& reduced = tables_.reduced;
  for (std::size_t arc = 0; arc < reduced.cells.size(); ++arc) {
    reduced.cells[arc] = g.cost.cells[arc] < kInfinity ? duals.weight * g.cost.cells[arc] : kInfinity;
  }
  for (const auto& [tail, head, dual] : duals.arcs) reduced[tail][head] -= dual;

  std::vector<double> shift(g.requests);
  for (int request = 0; request < g.requests; ++request) shift[request] = duals.weight * skip_cost_[request];
  const auto skip = [&](int tail, int node, int head) {
    if (!g.is_delivery(node) || tail == head || !g.arcs[node][head] || !may_precede(tail, node)) return;
    const int request = g.request[node];
    if (has(tables_.rigid.data(), request)) return;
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
  for (auto& next : tables_.after_reload) next.clear();
  for (const auto& [tail, head, dual] : duals.reloads) {
    tables_.after_reload[tail].emplace_back(head, dual);
    lost[tail] = std::max(lost[tail], dual);
    met = std::max(met, -dual);
  }
  for (int request = 0; request < g.requests; ++request) {
    if (g.is_delivery(g.last[request])) shift[request] += lost[g.last[request]] + met;
  }

  std::vector<double> entering(g.nodes);
  for (int request = 0; request < g.requests; ++request) {
    if (has(tables_.rigid.data(), request)) shift[request] = 0;
    entering[g.first[request]] -= shift[request] + duals.requests[request];
    entering[g.last[request]] += shift[request];
    tables_.owed[request] = duals.requests[request] / 2 + shift[request];
  }
  for (int tail = 0; tail < g.nodes; ++tail) {
    for (int head = 0; head < g.nodes; ++head) reduced[tail][head] += entering[head];
  }
}

}  // namespace cgpdp
