// Earliest and latest times by the number of breaks taken.

#include "heuristics/cpp/timing_tester.h"

#include <algorithm>

namespace cgpdp {

TimingTester::TimingTester(const Graph& graph)
    : graph_(graph),
      times_(graph, {}, Timetable::Detail::times),
      layers_(graph.timing->breaks.count() + 1),
      needs_evaluator_(!Timetable(graph, {}).needs_only_times()),
      here_(layers_),
      next_(layers_),
      from_(times_.size()),
      to_(from_) {}

// False if the head cannot be reached in time.
bool TimingTester::advance(const double* earliest, int tail, int head, double* next) {
  std::fill_n(next, layers_, kInfinity);
  bool reached = false;
  double earliest_with_more = kInfinity;
  for (int taken = layers_ - 1; taken >= 0; --taken) {
    if (earliest[taken] >= earliest_with_more) continue;
    earliest_with_more = earliest[taken];
    from_[0] = taken;
    times_.each_way({tail, head, earliest[taken], 0}, from_.data(), to_.data(), [&](const Step& way) {
      double& best = next[Timetable::breaks_taken(to_.data())];
      best = std::min(best, way.time);
      reached = true;
    });
  }
  return reached;
}

// The latest times leave out the node's own windows, which depend on the arc into it.
void TimingTester::go_back(const double* latest, int tail, int head, double* before) const {
  std::fill_n(before, layers_, -kInfinity);
  const auto keep = [&](double time, int number) {
    before[number] = std::max(before[number], time);
    return true;
  };
  for (int taken = 0; taken < layers_; ++taken) {
    const double by = std::min(latest[taken], graph_.latest[head]);
    graph_.timing->each_way_back(tail, head, graph_.time[tail][head], graph_.opens[head], by, taken, keep);
  }
}

bool TimingTester::fill(Route& route) {
  const int end = route.end_position();
  route.times.resize(earliest_index(end + 1));
  const auto earliest = [&](int place) { return &route.times[earliest_index(place)]; };
  const auto latest = [&](int place) { return &route.times[latest_index(place)]; };
  std::fill_n(earliest(0), layers_, kInfinity);
  *earliest(0) = 0;
  for (int taken = 0; taken < layers_; ++taken) latest(end)[taken] = graph_.timing->breaks.last_chance(taken).latest;
  if (route.empty()) return true;

  for (int place = 1; place <= end; ++place) {
    if (!advance(earliest(place - 1), route.nodes[place - 1], route.nodes[place], earliest(place))) return false;
    double& time = route.positions[place].earliest;
    time = std::max(time, *std::min_element(earliest(place), earliest(place) + layers_));
  }
  for (int place = end - 1; place > 0; --place) {
    go_back(latest(place + 1), route.nodes[place], route.nodes[place + 1], latest(place));
    double& time = route.positions[place].latest;
    time = std::min(time, *std::max_element(latest(place), latest(place) + layers_));
  }
  return true;
}

bool TimingTester::allows(const Route& head, int cut, std::span<const int> nodes, const Route& tail, int rest) {
  const double* earliest = &head.times[earliest_index(cut)];
  int last = head.nodes[cut];
  for (std::size_t at = 0; at <= nodes.size(); ++at) {
    const int node = at < nodes.size() ? nodes[at] : tail.nodes[rest];
    if (!advance(earliest, last, node, next_.data())) return false;
    here_.swap(next_);
    earliest = here_.data();
    last = node;
  }
  const double* latest = &tail.times[latest_index(rest)];
  for (int taken = 0; taken < layers_; ++taken) {
    if (earliest[taken] <= latest[taken] && earliest[taken] < kInfinity) return true;
  }
  return false;
}

}  // namespace cgpdp
