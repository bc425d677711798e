// The arc relaxation as Python sees it. _native.pyi documents each name.

#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bounds/arcs/cpp/plan_search.h"
#include "bounds/arcs/cpp/separation.h"
#include "network/cpp/arrays.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

using ArcRows = std::vector<const ArcRow*>;
using ArcNumbers = Array<std::int64_t>;  // Each is tail * vertices + head.

void require(bool holds) {
  if (!holds) throw std::invalid_argument("the arguments do not fit the vertices");
}

void validate(int size, const ArcRows& rows) {
  for (const ArcRow* row : rows) {
    require(row);
    row->require_size(size);
  }
}

std::vector<Flow> flows_of(int size, const ArcNumbers& arcs, const Array<double>* values = nullptr) {
  require(size > 0 && (!values || values->size() == arcs.size()));
  std::vector<Flow> flows;
  for (std::size_t at = 0; at < arcs.size(); ++at) {
    require(0 <= arcs(at) && arcs(at) < std::int64_t{size} * size);
    flows.push_back({int(arcs(at) / size), int(arcs(at) % size), values ? (*values)(at) : 0});
  }
  return flows;
}

Members members_of(int size, const std::vector<int>& list) {
  Members set(std::max(size, 0));
  for (const int vertex : list) {
    require(0 <= vertex && vertex < size);
    set[vertex] = true;
  }
  return set;
}

void make_row(ArcRow* row, int size, const std::vector<std::tuple<std::vector<int>, std::vector<int>, int>>& blocks,
              double lower, double upper) {
  ArcRow made{{}, lower, upper};
  for (const auto& [tails, heads, sign] : blocks)
    made.blocks.push_back({members_of(size, tails), members_of(size, heads), sign});
  new (row) ArcRow(std::move(made));
}

auto entries(int size, const ArcRows& rows, const ArcNumbers& numbers, bool by_row, int first) {
  validate(size, rows);
  const std::vector<Flow> arcs = flows_of(size, numbers);
  std::vector<std::vector<std::pair<int, double>>> lists(by_row ? rows.size() : arcs.size());
  for (int row = 0; row < int(rows.size()); ++row) {
    for (int arc = 0; arc < int(arcs.size()); ++arc) {
      const int value = rows[row]->coefficient(arcs[arc].tail, arcs[arc].head);
      if (value) lists[by_row ? row : arc].emplace_back(first + (by_row ? arc : row), value);
    }
  }
  return lists;
}

auto earnings(int size, const ArcRows& rows, const Array<double>& duals) {
  validate(size, rows);
  require(size > 0 && duals.size() == rows.size());
  Matrix<double> earned(size, size);
  std::vector<double> by_head(size);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (duals(row) == 0) continue;
    for (const Block& block : rows[row]->blocks) {
      int from = size, to = 0;
      for (int head = 0; head < size; ++head) {
        by_head[head] = block.heads[head] * block.sign * duals(row);
        if (block.heads[head]) from = std::min(from, head);
        if (block.heads[head]) to = head + 1;
      }
      for (int tail = 0; tail < size; ++tail) {
        if (!block.tails[tail]) continue;
        double* cells = earned[tail];
        for (int head = from; head < to; ++head) cells[head] += by_head[head];
      }
    }
  }
  return tabulate<double>(earned.cells.size(), [&](std::size_t arc) { return earned.cells[arc]; });
}

auto violations(int size, const ArcRows& rows, const ArcNumbers& arcs, const Array<double>& values) {
  validate(size, rows);
  const std::vector<Flow> flows = flows_of(size, arcs, &values);
  return tabulate<double>(rows.size(), [&](std::size_t row) { return violation(*rows[row], flows); });
}

auto separate(const std::vector<const Graph*>& graphs, const ArcNumbers& arcs, const Array<double>& values,
              const std::vector<int>& places, std::size_t most, const Deadline& deadline) {
  const Vertices vertices(graphs);
  require(int(places.size()) == vertices.size);
  members_of(vertices.size, places);
  ArcSeparation separation(vertices, flows_of(vertices.size, arcs, &values), deadline);
  separate_subtours(separation);
  separate_capacities(separation, places);
  separate_precedences(separation);
  if (separation.found.size() < 5) separate_blossoms(separation);
  if (separation.found.size() < 5) separate_infeasible_paths(separation);
  std::ranges::stable_sort(separation.found, {}, [](const auto& found) { return -found.first; });
  std::vector<ArcRow> cuts;
  for (auto& [violated_by, cut] : separation.found) {
    if (cuts.size() < most) cuts.push_back(std::move(cut));
  }
  return std::pair(std::move(cuts), separation.work);
}

PlanAnswer search(const std::vector<const Graph*>& graphs, const Array<double, 2>& reduced, const ArcRows& cuts,
                  const std::vector<double>& duals, double bound, double limit, bool limits_all_costs,
                  int most_vehicles, double rate, const std::vector<double>& allowances, const std::vector<int>& twins,
                  const Limits& limits, const Deadline& deadline) {
  const Vertices vertices(graphs);
  const int size = vertices.size;
  validate(size, cuts);
  require(size <= kMostSearchedVertices && int(reduced.size()) == size * size && duals.size() == cuts.size());
  require(int(allowances.size()) == size && int(twins.size()) == size && std::ranges::max(twins) < size);
  PlanQuestion question{{size, size}, {},         bound, limit, limits_all_costs, std::min(most_vehicles, size),
                        rate,         allowances, twins, limits};
  std::copy_n(reduced.data(), reduced.size(), question.reduced.cells.begin());
  for (std::size_t at = 0; at < cuts.size(); ++at) {
    require(!(duals[at] > 0) || std::abs(cuts[at]->lower) < 1e6);
    question.cuts.emplace_back(cuts[at], duals[at]);
  }
  return search_plans(vertices, question, deadline);
}

}  // namespace

void bind_arcs(nb::module_& module) {
  nb::class_<ArcRow>(module, "ArcRow")
      .def("__init__", &make_row, "vertices"_a, "blocks"_a, "lower"_a, "upper"_a)
      .def_ro("lower", &ArcRow::lower)
      .def_ro("upper", &ArcRow::upper)
      .def_prop_ro("blocks", [](const ArcRow& self) { return self.blocks.size(); });
  nb::class_<PlanAnswer>(module, "PlanAnswer")
      .def_ro("ending", &PlanAnswer::ending)
      .def_ro("routes", &PlanAnswer::routes)
      .def_ro("cost", &PlanAnswer::cost)
      .def_ro("labels", &PlanAnswer::labels);
  module.def("arc_entries", &entries, "vertices"_a, "rows"_a, "arcs"_a, nb::kw_only(), "by_row"_a, "first"_a);
  module.def("arc_earnings", &earnings, "vertices"_a, "rows"_a, "duals"_a);
  module.def("arc_violations", &violations, "vertices"_a, "rows"_a, "arcs"_a, "values"_a);
  module.def("separate_arc_cuts", &separate, "graphs"_a, "arcs"_a, "values"_a, nb::kw_only(), "places"_a, "most"_a,
             "deadline"_a, nb::call_guard<nb::gil_scoped_release>());
  module.def("search_plans", &search, "graphs"_a, nb::kw_only(), "reduced"_a, "cuts"_a, "duals"_a, "bound"_a, "limit"_a,
             "limits_all_costs"_a, "most_vehicles"_a, "rate"_a, "allowances"_a, "twins"_a, "limits"_a, "deadline"_a,
             nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace cgpdp
