// `RouteSet` as Python sees it. _native.pyi documents each name.

#include "network/cpp/routes.h"

#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "network/cpp/arrays.h"
#include "network/cpp/evaluator.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

using Listed = std::vector<std::tuple<int, Path, double>>;

// The finaliser of SplitMix64.
std::uint64_t mix(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

auto hashes(const RouteSet& routes, bool ordered) {
  return tabulate<std::uint64_t>(routes.size(), [&](int at) {
    std::uint64_t value = mix(~std::uint64_t(routes.vehicles[at]) ^ (std::uint64_t(routes.unpaired[at]) << 32));
    for (const int node : routes[at]) value = ordered ? mix(value + node) : value + mix(node);
    return value;
  });
}

auto feasible(const RouteSet& routes, const Graph& graph, int vehicle) {
  routes.require_within(graph);
  const Evaluator evaluate = make_evaluator(graph);
  return tabulate<bool>(routes.size(), [&](int at) {
    if (routes.vehicles[at] != vehicle || routes.unpaired[at]) return false;
    return in_order(graph, routes[at]) && evaluate(routes[at]) < kInfinity;
  });
}

RouteSet take(const RouteSet& routes, const Array<std::int64_t>& indices) {
  RouteSet taken;
  for (const std::int64_t at : std::span(indices.data(), indices.size())) {
    if (at < 0 || at >= routes.size()) throw std::out_of_range("there is no such route");
    taken.push(routes, int(at));
  }
  return taken;
}

}  // namespace

void bind_routes(nb::module_& module) {
  nb::class_<RouteSet>(module, "RouteSet")
      .def(
          "__init__",
          [](RouteSet* self, const Listed& listed) {
            RouteSet routes;
            for (const auto& [vehicle, nodes, cost] : listed) routes.push(vehicle, nodes, cost);
            new (self) RouteSet(std::move(routes));
          },
          "columns"_a = Listed{})
      .def("__len__", &RouteSet::size)
      .def("take", &take, "indices"_a)
      .def(
          "extend",
          [](RouteSet& self, const RouteSet& other) {
            if (&self == &other) throw std::invalid_argument("a set of routes cannot extend itself");
            for (int at = 0; at < other.size(); ++at) self.push(other, at);
          },
          "other"_a)
      .def("tolist",
           [](const RouteSet& self) {
             Listed listed;
             for (int at = 0; at < self.size(); ++at) {
               listed.emplace_back(self.vehicles[at], Path(self[at].begin(), self[at].end()), self.costs[at]);
             }
             return listed;
           })
      .def("costs",
           [](const RouteSet& self) { return tabulate<double>(self.size(), [&](int at) { return self.costs[at]; }); })
      .def("unpaired",
           [](const RouteSet& self) { return tabulate<bool>(self.size(), [&](int at) { return self.unpaired[at]; }); })
      .def("hashes", &hashes, nb::kw_only(), "ordered"_a)
      .def("feasible", &feasible, "graph"_a, "vehicle"_a);
}

}  // namespace cgpdp
