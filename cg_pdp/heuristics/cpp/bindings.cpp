// The heuristics as Python sees them. Arguments are checked here.

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <stdexcept>

#include "heuristics/cpp/lns.h"
#include "heuristics/cpp/tbta.h"
#include "heuristics/cpp/threshold.h"
#include "heuristics/studies/cpp/ants.h"
#include "heuristics/studies/cpp/dijkstra.h"
#include "heuristics/studies/cpp/tabu.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {

static void validate(const std::vector<const Graph*>& graphs) {
  const auto alike = [&](const Graph* graph) { return graph && graph->requests && graph->has_stops_of(*graphs[0]); };
  if (graphs.empty() || !std::ranges::all_of(graphs, alike)) {
    throw std::invalid_argument("the graphs must be of one problem");
  }
}

static void validate(const Graph& graph, const std::vector<int>& stops) {
  if (!std::ranges::all_of(stops, [&](int node) { return kReload <= node && node < graph.nodes; }) || !graph.requests)
    throw std::invalid_argument("the route does not fit the graph");
}

// For each request, whether the route has a place for it.
static std::vector<bool> fitting(const Graph& graph, const std::vector<int>& stops) {
  validate(graph, stops);
  RouteEvaluator evaluator(graph, 0);
  const Route route = evaluator.build(stops);
  std::vector<bool> fits;
  for (int request = 0; request < graph.requests; ++request)
    fits.push_back(evaluator.best_insertion(route, request).feasible());
  return fits;
}

// The request that a criterion puts on the route next, its value, and the longer route with its cost.
static auto next_insertion(const Graph& graph, const std::vector<int>& stops, const std::vector<int>& waiting,
                           Criterion criterion) -> std::optional<std::tuple<int, double, Path, double>> {
  validate(graph, stops);
  if (!std::ranges::all_of(waiting, [&](int request) { return 0 <= request && request < graph.requests; }))
    throw std::invalid_argument("there is no such request");
  RouteEvaluator evaluator(graph, 0);
  const Route route = evaluator.build(stops);
  const Candidate choice = best_candidate(evaluator, route, waiting, {criterion});
  if (choice.request < 0) return std::nullopt;
  const Route longer = evaluator.with(route, choice.request, choice.where);
  return {{choice.request, choice.value, Path(longer.stops().begin(), longer.stops().end()), longer.cost}};
}

// Runs a study's search from the given routes.
template <class Settings>
static CostedRouteList searched(void (*search)(Plan&, const Settings&, const Deadline&),
                                const std::vector<const Graph*>& graphs, bool fleet_first, const RouteList& start,
                                const Settings& settings, const Deadline& deadline) {
  validate(graphs);
  Plan plan(graphs, fleet_first);
  plan.load(start);
  search(plan, settings, deadline);
  return plan.costed(plan.routes());
}

void bind_heuristics(nb::module_& module) {
  const auto released = nb::call_guard<nb::gil_scoped_release>();
  module.def("fitting", &fitting, "graph"_a, "stops"_a);
  module.def("next_insertion", &next_insertion, "graph"_a, "stops"_a, "waiting"_a, "criterion"_a);
  module.def(
      "route_cost",
      [](const Graph& graph, const std::vector<int>& stops) {
        validate(graph, stops);
        return in_order(graph, stops) ? make_evaluator(graph)(stops) : kInfinity;
      },
      "graph"_a, "stops"_a);
  nb::enum_<Criterion>(module, "Criterion")
      .value("cic", Criterion::cheapest)
      .value("ntw", Criterion::narrowest)
      .value("mwr", Criterion::least_waiting);
  nb::class_<Threshold>(module, "Threshold")
      .def(nb::init<double, double, double, int>(), "first"_a, "step"_a, "backtrack"_a, "most_backtracks"_a)
      .def("value", &Threshold::value)
      .def("spent", &Threshold::spent)
      .def("update", &Threshold::update, "changed"_a);
  module.def(
      "tbta",
      [](const std::vector<const Graph*>& graphs, bool fleet_first, const RouteList& start, Criterion criterion,
         double first_threshold, int steps, double backtrack, int most_backtracks, std::uint64_t work,
         std::uint64_t ejection_work, std::uint64_t seed, const Deadline& deadline) {
        validate(graphs);
        return tbta(
            graphs, fleet_first, start,
            {criterion, first_threshold, std::max(steps, 2), backtrack, most_backtracks, work, ejection_work, seed},
            deadline);
      },
      "graphs"_a, nb::kw_only(), "fleet_first"_a, "start"_a, "criterion"_a, "first_threshold"_a, "steps"_a,
      "backtrack"_a, "most_backtracks"_a, "work"_a, "ejection_work"_a, "seed"_a, "deadline"_a, released);
  module.def(
      "eacs",
      [](const std::vector<const Graph*>& graphs, bool fleet_first, std::int64_t ants, std::int64_t generations,
         double greed, double closeness, double evaporation, std::uint64_t seed, const Deadline& deadline) {
        return searched(ant_colony, graphs, fleet_first, {}, {ants, generations, greed, closeness, evaporation, seed},
                        deadline);
      },
      "graphs"_a, nb::kw_only(), "fleet_first"_a, "ants"_a, "generations"_a, "greed"_a, "closeness"_a, "evaporation"_a,
      "seed"_a, "deadline"_a, released);
  module.def(
      "tphts",
      [](const std::vector<const Graph*>& graphs, bool fleet_first, const RouteList& start, double cost_weight,
         double diversification, std::int64_t tenure, std::int64_t iterations, std::uint64_t seed,
         const Deadline& deadline) {
        return searched(tabu_search, graphs, fleet_first, start,
                        {cost_weight, diversification, tenure, iterations, seed}, deadline);
      },
      "graphs"_a, nb::kw_only(), "fleet_first"_a, "start"_a, "cost_weight"_a, "diversification"_a, "tenure"_a,
      "iterations"_a, "seed"_a, "deadline"_a, released);

  nb::class_<Dijkstra>(module, "Dijkstra")
      .def(nb::init<const Graph&, std::vector<double>, std::int64_t, const Deadline&>(), "graph"_a, "prices"_a,
           "budget"_a, "deadline"_a, nb::keep_alive<1, 2>())
      .def("labels", [](Dijkstra& self) { return self.labels(); })
      .def("price", &Dijkstra::price, released)
      .def("repair", [](Dijkstra& self, const Path& partial) { return self.repair(partial); }, "partial"_a);
  nb::class_<Lns>(module, "Lns")
      .def(
          "__init__",
          [](Lns* self, const std::vector<const Graph*>& graphs, bool fleet_first, std::uint64_t seed) {
            validate(graphs);
            new (self) Lns(graphs, fleet_first, seed);
          },
          "graphs"_a, "fleet_first"_a, "seed"_a, nb::keep_alive<1, 2>(), released)
      .def("begin", &Lns::begin, "routes"_a, "fleet"_a, released)
      .def("place", &Lns::place, "work"_a, "deadline"_a, released)
      .def("fewest_missing", &Lns::fewest_missing)
      .def(
          "anneal",
          [](Lns& self, const RouteList& routes, const std::vector<int>& left_out, const std::vector<int>& counts,
             double mean_arc, double hot, double cold, std::uint64_t work, const Deadline& deadline) {
            return self.anneal({routes, left_out, counts}, mean_arc, hot, cold, work, deadline);
          },
          "routes"_a, "left_out"_a, "counts"_a, nb::kw_only(), "arc"_a, "hot"_a, "cold"_a, "work"_a, "deadline"_a,
          released)
      .def("take_seen", &Lns::take_seen);
}

}  // namespace cgpdp
