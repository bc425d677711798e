#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <stdexcept>

#include "heuristics/cpp/lns.h"
#include "heuristics/cpp/tbta.h"
#include "heuristics/cpp/threshold.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {

static void validate(const std::vector<const Graph*>& graphs) {
  const auto alike = [&](const Graph* graph) { return graph && graph->request == graphs[0]->request; };
  if (graphs.empty() || !std::ranges::all_of(graphs, alike)) {
    throw std::invalid_argument("the graphs must be of one problem");
  }
}

// For each request, whether the route has a place for it.
static std::vector<bool> fitting(const Graph& graph, const std::vector<int>& stops) {
  if (!std::ranges::all_of(stops, [&](int node) { return kReload <= node && node < graph.nodes; }))
    throw std::invalid_argument("the route does not fit the graph");
  Router router(graph, 0);
  const Tour tour = router.build(stops);
  std::vector<bool> fits;
  for (int request = 0; request < graph.requests; ++request)
    fits.push_back(router.best_insertion(tour, request).feasible());
  return fits;
}

void bind_heuristics(nb::module_& module) {
  module.def("fitting", &fitting, "graph"_a, "stops"_a);
  nb::class_<Threshold>(module, "Threshold")
      .def(nb::init<double, double, double, int>(), "first"_a, "step"_a, "backtrack"_a, "most_backtracks"_a)
      .def("value", &Threshold::value)
      .def("spent", &Threshold::spent)
      .def("update", &Threshold::update, "changed"_a);
  module.def(
      "tbta",
      [](const std::vector<const Graph*>& graphs, bool fleet_first, const Routes& start, double first_threshold,
         int steps, double backtrack, int most_backtracks, std::uint64_t work, std::uint64_t ejection_work,
         int fewest_vehicles, std::uint64_t seed, const Deadline& deadline) {
        validate(graphs);
        return tbta(graphs, fleet_first, start,
                    {first_threshold, std::max(steps, 2), backtrack, most_backtracks, work, ejection_work,
                     std::max(fewest_vehicles, 1), seed},
                    deadline);
      },
      "graphs"_a, nb::kw_only(), "fleet_first"_a, "start"_a, "first_threshold"_a, "steps"_a, "backtrack"_a,
      "most_backtracks"_a, "work"_a, "ejection_work"_a, "fewest_vehicles"_a, "seed"_a, "deadline"_a,
      nb::call_guard<nb::gil_scoped_release>());
  module.def(
      "lns",
      [](const std::vector<const Graph*>& graphs, bool fleet_first, const Routes& start, std::uint64_t work,
         std::uint64_t fleet_work, double heat, int fewest_vehicles, std::uint64_t seed, const Deadline& deadline) {
        validate(graphs);
        return lns(graphs, fleet_first, start, {work, fleet_work, heat, std::max(fewest_vehicles, 1), seed}, deadline);
      },
      "graphs"_a, nb::kw_only(), "fleet_first"_a, "start"_a, "work"_a, "fleet_work"_a, "heat"_a, "fewest_vehicles"_a,
      "seed"_a, "deadline"_a, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace cgpdp
