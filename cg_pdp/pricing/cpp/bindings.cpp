// Pricing as Python sees it. _native.pyi documents each name.

#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "network/cpp/arrays.h"
#include "pricing/cpp/pricer.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {

void bind_pricing(nb::module_& module) {
  nb::enum_<Ending>(module, "Ending")
      .value("finished", Ending::finished)
      .value("deadline", Ending::deadline)
      .value("memory", Ending::memory)
      .value("budget", Ending::budget);
  nb::class_<Duals>(module, "Duals")
      .def(nb::init<double, double, decltype(Duals::requests), decltype(Duals::arcs), decltype(Duals::reloads),
                    decltype(Duals::capacity_cuts), decltype(Duals::subset_row_cuts)>(),
           nb::kw_only(), "weight"_a, "constant"_a, "requests"_a, "arcs"_a, "reloads"_a, "capacity_cuts"_a,
           "subset_row_cuts"_a);
  nb::class_<Limits>(module, "Limits").def(nb::init<std::size_t, std::size_t>(), "bytes"_a, "labels"_a);
  nb::class_<Priced>(module, "Priced")
      .def_ro("routes", &Priced::routes)
      .def_ro("least", &Priced::least)
      .def_ro("found", &Priced::found)
      .def_ro("ending", &Priced::ending)
      .def_ro("labels", &Priced::labels)
      .def_ro("sets_searched", &Priced::sets_searched)
      .def_ro("largest", &Priced::largest);
  nb::class_<Reduction>(module, "Reduction")
      .def_ro("ending", &Reduction::ending)
      .def_ro("enumerated", &Reduction::enumerated)
      .def_ro("routes", &Reduction::routes)
      .def_ro("labels", &Reduction::labels)
      .def("arcs", [](const Reduction& self) {
        return tabulate<bool>(self.arcs.cells.size(), [&](std::size_t arc) { return self.arcs.cells[arc]; });
      });
  nb::class_<UnpairedPricing>(module, "UnpairedPricing")
      .def(nb::init<Pricer&, Duals, double, bool>(), "pricer"_a, "duals"_a, "surcharge"_a, "bounds"_a,
           nb::keep_alive<1, 2>());
  nb::class_<Pricer>(module, "Pricer")
      .def(nb::init<const Graph&, const Graph&, int, int, bool, bool, int>(), "graph"_a, "whole"_a, nb::kw_only(),
           "vehicle"_a, "ng_size"_a, "bidirectional"_a, "symmetric"_a = false, "longest_list"_a = 96,
           nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("allow_second_thread", &Pricer::allow_second_thread, "allowed"_a)
      .def(
          "price",
          [](Pricer& self, const Duals& duals, int beam, int arcs, int routes, double threshold, const Limits& limits,
             int ng_size, const UnpairedPricing* unpaired, const Deadline& deadline) {
            return self.price(duals, {beam, arcs, routes, threshold, limits, ng_size}, unpaired, deadline);
          },
          "duals"_a, nb::kw_only(), "beam"_a, "arcs"_a, "routes"_a, "threshold"_a, "limits"_a, "ng_size"_a,
          "unpaired"_a.none(), "deadline"_a, nb::call_guard<nb::gil_scoped_release>())
      .def(
          "reduce",
          [](Pricer& self, const Duals& duals, double gap, decltype(Marks::arcs) marked, decltype(Marks::sets) counted,
             const Limits& limits, const Limits& enumeration, const UnpairedPricing* unpaired,
             const Deadline& deadline) {
            return self.reduce(duals, gap, {std::move(marked), std::move(counted)}, limits, enumeration, unpaired,
                               deadline);
          },
          "duals"_a, nb::kw_only(), "gap"_a, "marked"_a, "counted"_a = decltype(Marks::sets){}, "limits"_a,
          "enumeration"_a, "unpaired"_a.none(), "deadline"_a, nb::call_guard<nb::gil_scoped_release>())
      .def(
          "set_arcs",
          [](Pricer& self, const Array<bool>& arcs) {
            Matrix<std::uint8_t> given(self.graph.nodes, self.graph.nodes);
            if (arcs.size() != given.cells.size()) throw std::invalid_argument("the arcs do not fit the graph");
            std::copy_n(arcs.data(), arcs.size(), given.cells.begin());
            self.set_arcs(given);
          },
          "arcs"_a)
      .def(
          "forbid_cycles",
          [](Pricer& self, const RouteSet& routes, int ng_size) {
            routes.require_within(self.graph);
            bool learned = false;
            for (int at = 0; at < routes.size(); ++at) {
              if (self.made(routes, at) && self.forbid_cycles(routes[at], ng_size)) learned = true;
            }
            return learned;
          },
          "routes"_a, "ng_size"_a)
      .def(
          "allows",
          [](const Pricer& self, const RouteSet& routes) {
            routes.require_within(self.graph);
            return tabulate<bool>(routes.size(),
                                  [&](int at) { return self.made(routes, at) && self.allows(routes[at]); });
          },
          "routes"_a);
}

}  // namespace cgpdp
