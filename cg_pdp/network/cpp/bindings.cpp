// Reads a graph from Python, and checks all that the kernels rely on.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <stdexcept>
#include <string>

#include "network/cpp/graph.h"
#include "rules/registry.h"
#include "rules/timing.h"
#include "runtime/cpp/deadline.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

void require(bool holds, const char* name) {
  if (!holds) throw std::invalid_argument(std::string("the graph is not sound in its ") + name);
}

bool is_number(double value) { return !std::isnan(value); }

template <class Given, class Kept = Given>
std::vector<Kept> read_array(nb::handle source, const char* name, std::size_t size) {
  const auto array = nb::cast<nb::ndarray<const Given, nb::c_contig, nb::device::cpu>>(source);
  require(array.size() == size, name);
  return std::vector<Kept>(array.data(), array.data() + size);
}

template <class Given, class Kept = Given>
std::vector<Kept> read_vector(nb::handle owner, const char* name, std::size_t size) {
  return read_array<Given, Kept>(nb::object(owner.attr(name)), name, size);
}

template <class Given, class Kept = Given>
Matrix<Kept> read_matrix(nb::handle owner, const char* name, int rows, int columns) {
  Matrix<Kept> matrix;
  matrix.columns = columns;
  matrix.cells = read_vector<Given, Kept>(owner, name, std::size_t(rows) * columns);
  return matrix;
}

RuleData read_resource(nb::handle resource, int nodes) {
  const auto read_values = [](nb::handle source, std::size_t size) {
    std::vector<double> values = read_array<double>(source, "resources", size);
    require(std::ranges::all_of(values, is_number), "resources");
    return values;
  };
  RuleData data;
  data.rule = nb::cast<std::string>(resource.attr("rule"));
  for (const auto [name, value] : nb::cast<nb::dict>(resource.attr("numbers"))) {
    const double number = nb::cast<double>(value);
    require(is_number(number), "resources");
    data.numbers[nb::cast<std::string>(name)] = number;
  }
  const auto size_of = [](nb::handle values) { return nb::cast<std::size_t>(values.attr("size")); };
  for (const auto [name, values] : nb::cast<nb::dict>(resource.attr("by_node"))) {
    const bool has_rows = nb::cast<int>(values.attr("ndim")) > 1;
    require(int(nb::len(values)) == nodes, "resources");
    (has_rows ? data.rows_by_node : data.by_node)[nb::cast<std::string>(name)] = read_values(values, size_of(values));
  }
  for (const auto [name, values] : nb::cast<nb::dict>(resource.attr("tables")))
    data.tables[nb::cast<std::string>(name)] = read_values(values, size_of(values));
  for (const auto [name, values] : nb::cast<nb::dict>(resource.attr("by_arc"))) {
    Matrix<double>& matrix = data.by_arc[nb::cast<std::string>(name)];
    matrix.columns = nodes;
    matrix.cells = read_values(values, std::size_t(nodes) * nodes);
  }
  return data;
}

Graph read_graph(nb::handle source) {
  const nb::object stops = source.attr("stops");
  Graph g;
  g.nodes = int(nb::len(nb::object(stops.attr("request"))));
  g.requests = int(nb::len(nb::object(stops.attr("first"))));
  g.dimensions = int(nb::len(nb::object(source.attr("capacity"))));
  g.count = nb::cast<int>(source.attr("count"));
  g.request = read_vector<std::int64_t, int>(stops, "request", g.nodes);
  g.first = read_vector<std::int64_t, int>(stops, "first", g.requests);
  g.last = read_vector<std::int64_t, int>(stops, "last", g.requests);
  g.load = read_matrix<double>(stops, "load", g.requests, g.dimensions);
  g.outbound = read_matrix<double>(stops, "outbound", g.requests, g.dimensions);
  g.inbound = read_matrix<double>(stops, "inbound", g.requests, g.dimensions);
  g.has_returns = nb::cast<bool>(stops.attr("has_returns"));
  g.from_depot = read_vector<bool, std::uint8_t>(stops, "from_depot", g.requests);
  g.to_depot = read_vector<bool, std::uint8_t>(stops, "to_depot", g.requests);
  g.penalty = read_vector<double>(stops, "penalty", g.requests);
  g.backhauls_last = nb::cast<bool>(stops.attr("backhauls_last"));
  g.fixed_cost = nb::cast<double>(source.attr("fixed_cost"));
  g.waiting_cost = nb::cast<double>(source.attr("waiting_cost"));
  g.leave_by = nb::cast<double>(source.attr("leave_by"));
  g.free_until = nb::cast<double>(source.attr("free_until"));
  g.max_duration = nb::cast<double>(source.attr("max_duration"));
  g.max_trips = nb::cast<int>(source.attr("max_trips"));
  g.reload_time = nb::cast<double>(source.attr("reload_time"));
  g.release = read_vector<double>(source, "release", g.requests);
  g.capacity = read_vector<double>(source, "capacity", g.dimensions);
  g.opens = read_vector<double>(source, "opens", g.nodes);
  g.due = read_vector<double>(source, "due", g.nodes);
  g.latest = read_vector<double>(source, "latest", g.nodes);
  g.time = read_matrix<double>(source, "time", g.nodes, g.nodes);
  g.cost = read_matrix<double>(source, "cost", g.nodes, g.nodes);
  g.soonest = read_matrix<double>(source, "soonest", g.nodes, g.nodes);
  g.arcs = read_matrix<bool, std::uint8_t>(source, "arcs", g.nodes, g.nodes);
  g.serves = read_vector<bool, std::uint8_t>(source, "serves", g.requests);

  require(g.nodes >= kFirstStop && g.dimensions > 0, "request");
  require(g.count >= 0 && g.max_trips >= 0, "count");
  for (int node = 0; node < g.nodes; ++node) {
    const int own = g.request[node];
    if (node < kFirstStop) {
      require(own == -1, "request");
    } else {
      require(0 <= own && own < g.requests && (g.first[own] == node || g.last[own] == node), "request");
    }
  }
  for (int request = 0; request < g.requests; ++request) {
    for (const int node : {g.first[request], g.last[request]})
      require(kFirstStop <= node && node < g.nodes && g.request[node] == request, "first");
  }
  // A NaN would break the sorts, and a negative time would let a path go round for ever.
  const auto not_negative = [](double value) { return value >= 0; };
  for (const auto* values :
       {&g.time.cells, &g.cost.cells, &g.load.cells, &g.inbound.cells, &g.capacity, &g.penalty, &g.release})
    require(std::ranges::all_of(*values, not_negative), "amounts");
  for (const auto* values : {&g.soonest.cells, &g.opens, &g.due, &g.latest})
    require(std::ranges::all_of(*values, is_number), "times");
  require(std::ranges::all_of(std::array{g.fixed_cost, g.waiting_cost, g.reload_time, g.max_duration}, not_negative) &&
              is_number(g.leave_by) && is_number(g.free_until),
          "limits");
  std::set<double> releases(g.release.begin(), g.release.end());
  releases.insert(0);
  g.releases.assign(releases.begin(), releases.end());
  g.last_opening = std::max(g.releases.back(), std::ranges::max(g.opens));
  Timing timing;
  bool has_timing = false;
  for (const nb::handle resource : nb::cast<nb::tuple>(source.attr("resources"))) {
    const RuleData data = read_resource(resource, g.nodes);
    if (timing.add(g, data)) {
      has_timing = true;
    } else {
      g.rules.push_back(make_rule(g, data));
    }
  }
  g.last_opening = std::max(g.last_opening, timing.last_opening);
  // Nothing is left of ride times that the windows imply.
  has_timing &= timing.has_choices() || timing.has_lateness() || timing.rides.slots() > 0;
  if (has_timing) g.timing = std::make_shared<Timing>(std::move(timing));
  return g;
}

// Floyd and Warshall's algorithm, in place. False if the deadline cut it short.
bool shortest_paths(nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu> times, const Deadline& deadline) {
  const std::size_t size = times.shape(0);
  require(times.shape(1) == size, "time");
  const nb::gil_scoped_release release;
  for (std::size_t via = 0; via < size; ++via) {
    if (deadline.expired()) return false;
    const double* onward = times.data() + via * size;
    for (std::size_t tail = 0; tail < size; ++tail) {
      double* row = times.data() + tail * size;
      const double lead = row[via];
      if (tail == via || lead == kInfinity) continue;
      for (std::size_t head = 0; head < size; ++head) row[head] = std::min(row[head], lead + onward[head]);
    }
  }
  return true;
}

}  // namespace

void bind_network(nb::module_& module) {
  nb::class_<Deadline>(module, "Deadline")
      .def(nb::init<double>(), "seconds"_a)
      .def("within", &Deadline::within, "seconds"_a)
      .def("interrupt", &Deadline::interrupt)
      .def("interrupted", &Deadline::interrupted)
      .def("remaining", &Deadline::remaining)
      .def("expired", &Deadline::expired);
  nb::class_<Graph>(module, "Graph")
      .def("__init__", [](Graph* self, nb::handle source) { new (self) Graph(read_graph(source)); }, "graph"_a);
  module.def("shortest_paths", &shortest_paths, "times"_a.noconvert(), "deadline"_a);
}

}  // namespace cgpdp
