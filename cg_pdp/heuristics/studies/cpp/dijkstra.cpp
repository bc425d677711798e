// D1 and the repair steps, after chapter 4 of the thesis.

#include "heuristics/studies/cpp/dijkstra.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "rules/time_windows.h"

namespace cgpdp {

Dijkstra::Dijkstra(const Graph& graph, std::vector<double> prices, std::int64_t budget, const Deadline& deadline)
    : graph_(graph),
      evaluate_(make_evaluator(graph)),
      rules_(graph, {}),
      prices_(std::move(prices)),
      budget_(budget),
      deadline_(deadline) {
  if (int(prices_.size()) != graph.nodes) throw std::invalid_argument("each node needs a price");
}

// The thesis charges all waiting: its vehicles leave at the start of their shift.
double Dijkstra::waiting_cost(double time, int tail, int head, double start) const {
  return graph_.waiting_cost * (start - (time + graph_.time[tail][head]));
}

// The thesis's off-duty time is part of each window here.
std::vector<double> Dijkstra::labels(const std::vector<int>& banned) {
  const Graph& g = graph_;
  labels_.assign(g.nodes, {});
  labels_[kStart].cost = g.fixed_cost - prices_[kStart];
  for (const int request : banned) labels_[g.first[request]].settled = true;
  Matrix<double> states(g.nodes, rules_.size());  // Of the further rules, for each node's label.
  std::vector<double> extended(rules_.size());
  rules_.start(states[kStart]);
  std::vector<char> on_board;
  std::vector<double> load;
  for (int tail = kStart; tail != kEnd;) {
    labels_[tail].settled = true;
    on_board.assign(g.requests, false);
    load.assign(g.dimensions, 0);
    int open = 0;
    for (int node = tail; node != kStart; node = labels_[node].parent) {
      const int sign = g.is_first(node) ? 1 : -1;
      on_board[g.request[node]] = !on_board[g.request[node]];  // A pair with both stops on the path is off again.
      open += sign;
      for (int k = 0; k < g.dimensions; ++k) load[k] += sign * g.load[g.request[node]][k];
    }
    const auto may_visit = [&](int head) {
      if (head < kFirstStop) return head == kEnd && !open;
      const int request = g.request[head];
      if (!g.is_first(head)) return bool(on_board[request]);
      for (int k = 0; k < g.dimensions; ++k) {
        if (load[k] + g.load[request][k] > g.capacity[k]) return false;
      }
      return bool(g.serves[request]);
    };
    int next = kEnd;
    for (int head = kEnd; head < g.nodes; ++head) {
      Label& label = labels_[head];
      if (label.settled) continue;
      const Label& from = labels_[tail];
      const double time = time_windows::advance(g, from.time, tail, head);
      if (g.arcs[tail][head] && time_windows::in_time(g, head, time) && may_visit(head)) {
        double cost = from.cost + g.cost[tail][head] + waiting_cost(from.time, tail, head, time) - prices_[head];
        if (cost < label.cost && !rules_.empty())
          cost += rules_.extend(tail, head, time, states[tail], extended.data());
        if (cost < label.cost) {
          label = {cost, time, tail};
          std::ranges::copy(extended, states[head]);
        }
      }
      if (label.cost < labels_[next].cost) next = head;
    }
    tail = next;
  }
  std::vector<double> costs;
  for (const Label& label : labels_) costs.push_back(label.cost);
  return costs;
}

Path Dijkstra::path_to(int node) const {
  Path path;
  for (; node > kStart; node = labels_[node].parent) {
    if (node != kEnd) path.push_back(node);
  }
  std::ranges::reverse(path);
  return path;
}

// Whether the path is a feasible route with a negative reduced cost.
bool Dijkstra::improves(const Path& path) {
  --budget_;
  if (path.empty()) return false;
  double earned = prices_[kStart];
  for (const int node : path) earned += prices_[node];
  return evaluate_(path) < earned - 1e-7 * std::abs(earned);
}

Dijkstra::Lateness Dijkstra::lateness(const Path& path) {
  const Graph& g = graph_;
  --budget_;
  double time = 0, late = 0, cost = 0;
  for (std::size_t at = 0; at <= path.size(); ++at) {
    const int tail = at ? path[at - 1] : kStart, head = at < path.size() ? path[at] : kEnd;
    const double start = time_windows::advance(g, time, tail, head);
    if (start == kInfinity) return {kInfinity, kInfinity};
    cost += g.cost[tail][head] + waiting_cost(time, tail, head, start);
    time = start;
    late += std::max(0.0, time - g.latest[head]);
  }
  return {late, cost};
}

// Of the places after its pickup that are least late, the delivery takes the cheapest.
void Dijkstra::insert_delivery(Path& path, int delivery) {
  const int pickup = graph_.first[graph_.request[delivery]];
  path.push_back(delivery);
  Path best = path;
  Lateness least = lateness(path);
  for (auto at = path.end() - 1; at[-1] != pickup; --at) {
    std::swap(at[-1], at[0]);
    const Lateness now = lateness(path);
    if (now < least) {
      least = now;
      best = path;
    }
  }
  path = std::move(best);
}

std::vector<int> Dijkstra::by_price(std::vector<int> requests) const {
  std::ranges::sort(requests, {},
                    [&](int r) { return std::pair(prices_[graph_.first[r]] + prices_[graph_.last[r]], r); });
  return requests;
}

// Gives `attempt` each one of the requests, then each two, and so on up to `most`, until its path improves.
template <class Try>
std::optional<Path> Dijkstra::try_subsets(const std::vector<int>& requests, int most, Try&& attempt) {
  for (int size = 1; size <= most; ++size) {
    std::vector<char> marks(requests.size());
    std::fill_n(marks.begin(), size, true);
    do {
      std::vector<int> chosen;
      for (std::size_t at = 0; at < marks.size(); ++at) {
        if (marks[at]) chosen.push_back(requests[at]);
      }
      if (spent()) return std::nullopt;
      if (Path path = attempt(chosen); improves(path)) return path;
    } while (std::ranges::prev_permutation(marks).found);
  }
  return std::nullopt;
}

std::optional<Path> Dijkstra::repair(const Path& partial) {
  const Graph& g = graph_;
  std::vector<int> begun, open;
  for (const int node : partial) {
    if (node < kFirstStop || node >= g.nodes) throw std::invalid_argument("the path does not fit the graph");
    if (g.is_first(node)) {
      begun.push_back(g.request[node]);
      open.push_back(g.request[node]);
    }
    if (g.is_delivery(node)) std::erase(open, g.request[node]);
  }
  std::ranges::sort(open);
  const auto rerun = [&](const std::vector<int>& banned) {
    budget_ -= g.nodes;
    labels(banned);
    return path_to(kEnd);
  };
  bool first_order = true;
  do {  // For each order of the missing deliveries.
    Path path = partial;
    for (const int request : open) insert_delivery(path, g.last[request]);
    if (improves(path)) return path;
    const auto without = [&](const std::vector<int>& dropped) {
      Path rest = path;
      std::erase_if(rest, [&](int node) { return std::ranges::count(dropped, g.request[node]); });
      return rest;
    };
    if (auto found = try_subsets(by_price(begun), int(open.size()), without)) return found;
    // The fourth step gives the same for every order.
    if (first_order) {
      if (auto found = try_subsets(by_price(open), int(open.size()), rerun)) return found;
    }
    first_order = false;
  } while (!spent() && std::ranges::next_permutation(open).found);
  return std::nullopt;
}

// The thesis does not say which path is repaired, so they take turns from the lowest label up.
std::optional<Path> Dijkstra::price() {
  const std::vector<double> costs = labels();
  if (Path path = path_to(kEnd); improves(path)) return path;
  std::vector<std::pair<double, Path>> partials;
  for (int node = kFirstStop; node < graph_.nodes; ++node) {
    if (costs[node] < kInfinity) partials.emplace_back(costs[node], path_to(node));
  }
  std::ranges::sort(partials);
  const std::int64_t each = budget_;
  for (const auto& [cost, partial] : partials) {
    budget_ = each;
    if (spent()) break;
    if (auto found = repair(partial)) return found;
  }
  return std::nullopt;
}

}  // namespace cgpdp
