// Capacity and two-path cuts that a fractional solution breaks.

#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>
#include <unordered_map>

#include "master/cpp/separation.h"
#include "rules/time_windows.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

// Whether the windows let a vehicle make these stops one after the other, by a dynamic programme over their subsets.
// True also if that takes too long to tell. It ignores all other rules, which can only cost a cut.
bool one_path_may_serve(const Graph& graph, const Nodes& stops) {
  constexpr std::size_t kMostStates = 2000;
  const int size = int(stops.size());
  // A state has the set of the stops made, as bits, above one byte for the last of them. It maps to the earliest time.
  std::unordered_map<std::uint64_t, double> layer, next;
  const auto contains = [](std::uint64_t set, int at) { return ((set >> at) & 1) != 0; };
  const auto visit = [&](std::uint64_t made, int at, double time) {
    made |= std::uint64_t{1} << at;
    if (!time_windows::in_time(graph, stops[at], time)) return;
    for (int other = 0; other < size; ++other) {
      if (!contains(made, other) && !time_windows::can_reach(graph, stops[at], time, stops[other])) return;
    }
    double& earliest = next.try_emplace((made << 8) | at, time).first->second;
    earliest = std::min(earliest, time);
  };
  for (int at = 0; at < size; ++at) visit(0, at, time_windows::earliest_at(graph, kStart, 0, stops[at]));
  for (int count = 1; count < size && !next.empty() && next.size() < kMostStates; ++count) {
    layer = std::exchange(next, {});
    for (const auto& [state, time] : layer) {
      const std::uint64_t made = state >> 8;
      const int tail = stops[state & 255];
      for (int at = 0; at < size; ++at) {
        if (contains(made, at) || !graph.arcs[tail][stops[at]]) continue;
        const double travel = graph.time[tail][stops[at]] * (1 - 1e-12);  // So that rounding loses no route.
        visit(made, at, time_windows::start_after(graph, time, travel, stops[at]));
      }
    }
  }
  return !next.empty();
}

// How often the set must be entered to bring its loads from the depot, or to take them there.
int entries_for_load(const std::vector<const Graph*>& graphs, const Nodes& stops) {
  const Graph& graph = *graphs.front();
  int needed = 1;
  for (int k = 0; k < graph.dimensions; ++k) {
    double brought = 0, kept = 0, room = 0;
    for (const Graph* type : graphs) room = std::max(room, type->capacity[k]);
    for (const int node : stops) {
      const int request = graph.request[node];
      brought += graph.outbound[request][k];
      kept += graph.inbound[request][k];
    }
    needed = std::max(needed, int(std::ceil(std::min(std::max(brought, kept) / room - 1e-9, 1e9))));
  }
  return needed;
}

// Sets of required stops that are entered too seldom for their load (capacity cuts) or their windows (two-path
// cuts: Kohl and others 1999), with the entries that each needs. Sets grow by the stop that has the most flow with
// them.
std::vector<std::pair<Nodes, int>> separate_capacity_cuts(const std::vector<const Graph*>& graphs,
                                                          const RouteSet& routes, const std::vector<double>& values,
                                                          int most, const Deadline& deadline) {
  constexpr std::size_t kLargest = 60, kLargestTimed = 20;
  const auto alike = [&](const Graph* graph) { return graph && graph->has_stops_of(*graphs[0]); };
  if (graphs.empty() || !std::ranges::all_of(graphs, alike))
    throw std::invalid_argument("the graphs must be of one problem");
  const Graph& graph = *graphs.front();
  validate(graph, routes, values);
  Matrix<double> flow(graph.nodes, graph.nodes);  // Between two stops, in either direction.
  for (int at = 0; at < routes.size(); ++at) {
    const std::span<const int> path = routes[at];
    for (std::size_t leg = 1; leg < path.size(); ++leg) {
      flow[path[leg - 1]][path[leg]] += values[at];
      flow[path[leg]][path[leg - 1]] += values[at];
    }
  }
  std::set<Nodes> tried;
  std::vector<std::tuple<double, Nodes, int>> found;
  for (int seed = kFirstStop; seed < graph.nodes && !deadline.expired(); ++seed) {
    std::vector<double> tied(graph.nodes);  // By stop: its flow to and from the set, or -infinity for a member.
    Nodes stops;
    double entries = 0;
    int node = seed;
    while (graph.penalty[graph.request[node]] == kInfinity && stops.size() < kLargest) {
      stops.insert(std::ranges::upper_bound(stops, node), node);
      entries += 1 - tied[node];
      tied[node] = -kInfinity;
      for (int other = kFirstStop; other < graph.nodes; ++other) tied[other] += flow[node][other];
      node = int(std::max_element(tied.begin() + kFirstStop, tied.end()) - tied.begin());
      // A stop that is wholly tied to the set adds no entry, so the larger set makes the better cut.
      if (tied[node] < 1 - 1e-6 && tried.insert(stops).second) {
        int needed = entries_for_load(graphs, stops);
        if (needed == 1 && 1 + 1e-6 < entries && entries < 2 - kViolation && stops.size() <= kLargestTimed) {
          if (std::ranges::none_of(graphs, [&](const Graph* type) { return one_path_may_serve(*type, stops); }))
            needed = 2;
        }
        if (entries < needed - kViolation) found.emplace_back(entries - needed, stops, needed);
      }
      if (tied[node] < 1e-6) break;
    }
  }
  std::ranges::sort(found);
  std::vector<std::pair<Nodes, int>> cuts;
  for (auto& [slack, stops, needed] : found) {
    if (int(cuts.size()) < most) cuts.emplace_back(std::move(stops), needed);
  }
  return cuts;
}

}  // namespace

void bind_capacity_cuts(nb::module_& module) {
  module.def("separate_capacity_cuts", &separate_capacity_cuts, "graphs"_a, "routes"_a, "values"_a, nb::kw_only(),
             "most"_a, "deadline"_a, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace cgpdp
