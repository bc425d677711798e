#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "pricing/cpp/pricer.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {

void bind_pricing(nb::module_& module) {
  nb::enum_<Ending>(module, "Ending")
      .value("finished", Ending::finished)
      .value("deadline", Ending::deadline)
      .value("memory", Ending::memory);
  nb::class_<Priced>(module, "Priced")
      .def_ro("routes", &Priced::routes)
      .def_ro("least", &Priced::least)
      .def_ro("found", &Priced::found)
      .def_ro("ending", &Priced::ending)
      .def_ro("labels", &Priced::labels);
  nb::class_<Pricer>(module, "Pricer")
      .def(nb::init<const Graph&>(), "graph"_a, nb::keep_alive<1, 2>())
      .def(
          "price",
          [](Pricer& self, double weight, double constant, std::vector<double> requests,
             std::vector<std::tuple<int, int, double>> arcs, std::vector<std::tuple<int, int, double>> reloads,
             int beam, int routes, double threshold, std::size_t memory, const Deadline& deadline) {
            const Duals duals{weight, constant, std::move(requests), std::move(arcs), std::move(reloads)};
            return self.price(duals, {beam, routes, threshold, memory}, deadline);
          },
          nb::kw_only(), "weight"_a, "constant"_a, "requests"_a, "arcs"_a, "reloads"_a, "beam"_a, "routes"_a,
          "threshold"_a, "memory"_a, "deadline"_a, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace cgpdp
