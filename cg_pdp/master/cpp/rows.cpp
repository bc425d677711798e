#include "master/cpp/rows.h"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <set>

#include "network/cpp/arrays.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {

Rows::Rows(const Graph& graph, std::vector<RowSpec> specs)
    : graph_(graph),
      specs_(std::move(specs)),
      words_(words_for(int(specs_.size()))),
      legs_(graph.nodes),
      visits_(graph.nodes),
      weights_(graph.nodes),
      inside_(graph.nodes, words_),
      members_(inside_),
      memory_(inside_) {
  for (int request = 0; request < graph.requests; ++request) visits_[graph.first[request]].emplace_back(request, 1);
  for (int row = 0; row < int(specs_.size()); ++row) {
    const auto& [kind, vehicle, nodes, memory] = specs_[row];
    const auto known = [&](int node) { return 0 <= node && node < graph.nodes; };
    if (!std::ranges::all_of(nodes, known) || !std::ranges::all_of(memory, known) ||
        (kind == RowKind::flow && nodes.size() == 1) || (kind == RowKind::pairing && nodes.size() != 2) ||
        (kind == RowKind::rank_one && vehicle < 1)) {
      throw std::invalid_argument("a row does not fit the graph");
    }
    switch (kind) {
      case RowKind::flow:
        if (nodes.empty()) {
          fleets_.push_back(row);
        } else {
          legs_[nodes[0]].push_back({nodes[1], nodes.size() > 2 ? nodes[2] : -1, row});
        }
        break;
      case RowKind::path:  // `nodes` runs from the start to the end. The way through a reload counts as one arc.
        for (std::size_t at = 0; at + 1 < nodes.size(); ++at) {
          const bool reloads = nodes[at + 1] == kReload && at + 2 < nodes.size();
          if (nodes[at] != kReload) legs_[nodes[at]].push_back({nodes[at + 1], reloads ? nodes[at + 2] : -1, row});
        }
        break;
      case RowKind::pairing:
        visits_[nodes[0]].emplace_back(graph.requests + row, -1);
        visits_[nodes[1]].emplace_back(graph.requests + row, 1);
        break;
      case RowKind::unpaired:
        unpaired_ = row;
        break;
      case RowKind::capacity:
        for (const int node : nodes) add(inside_[node], row);
        break;
      case RowKind::rank_one:
        for (const int node : std::set<int>(nodes.begin(), nodes.end()))
          weights_[node].emplace_back(rank_ones_.size(), std::ranges::count(nodes, node));
        rank_ones_.emplace_back(graph.requests + row, vehicle);
        break;
      case RowKind::subset_row:
        for (const int node : nodes) {
          add(members_[node], row);
          add(memory_[node], row);
        }
        for (const int node : memory) add(memory_[node], row);
        if (memory.empty()) {  // It stands for every node.
          for (int node = 0; node < graph.nodes; ++node) add(memory_[node], row);
        }
    }
  }
}

void Rows::append(const RouteSet& routes, Sparse& sparse) const {
  routes.require_within(graph_);
  std::vector<Word> odd, touched(words_for(size()));
  std::vector<double> sums(size());
  for (int at = 0; at < routes.size(); ++at) {
    walk(routes, at, odd, [&](int row, double amount) {
      sums[row] += amount;
      add(touched.data(), row);
    });
    for (int w = 0; w < int(touched.size()); ++w) {
      for_each_item(std::exchange(touched[w], 0), w, [&](int row) {
        if (sums[row] != 0) sparse.push(row, sums[row]);
        sums[row] = 0;
      });
    }
    sparse.end_column();
  }
}

namespace {

using Entries = std::vector<std::vector<std::pair<int, double>>>;

// In the form that the LP takes.
Entries by_column(const Rows& rows, const RouteSet& routes) {
  Sparse sparse;
  rows.append(routes, sparse);
  Entries entries(routes.size());
  for (int column = 0; column < routes.size(); ++column) {
    for (int at = sparse.starts[column]; at < sparse.starts[column + 1]; ++at)
      entries[column].emplace_back(sparse.rows[at], sparse.values[at]);
  }
  return entries;
}

auto earned(const Rows& rows, const RouteSet& routes, const Array<double>& duals) {
  routes.require_within(rows.graph());
  if (int(duals.size()) != rows.size()) throw std::invalid_argument("the duals do not fit the rows");
  std::vector<Word> odd;
  return tabulate<double>(routes.size(), [&, values = duals.data()](int at) {
    double sum = 0;
    rows.walk(routes, at, odd, [&](int row, double amount) { sum += amount * values[row]; });
    return sum;
  });
}

auto used(const Rows& rows, const RouteSet& routes, const Array<double>& shares) {
  routes.require_within(rows.graph());
  if (int(shares.size()) != routes.size()) throw std::invalid_argument("the shares do not fit the routes");
  std::vector<Word> odd;
  std::vector<double> sums(rows.size());
  for (int at = 0; at < routes.size(); ++at) {
    rows.walk(routes, at, odd, [&](int row, double amount) { sums[row] += amount * shares(at); });
  }
  return tabulate<double>(sums.size(), [&](int row) { return sums[row]; });
}

}  // namespace

void bind_rows(nb::module_& module) {
  nb::enum_<RowKind>(module, "RowKind")
      .value("flow", RowKind::flow)
      .value("pairing", RowKind::pairing)
      .value("unpaired", RowKind::unpaired)
      .value("capacity", RowKind::capacity)
      .value("subset_row", RowKind::subset_row)
      .value("path", RowKind::path)
      .value("rank_one", RowKind::rank_one);
  nb::class_<Rows>(module, "Rows")
      .def(nb::init<const Graph&, std::vector<RowSpec>>(), "graph"_a, "specs"_a, nb::keep_alive<1, 2>())
      .def("by_column", &by_column, "routes"_a)
      .def("used", &used, "routes"_a, "shares"_a)
      .def("earned", &earned, "routes"_a, "duals"_a);
}

}  // namespace cgpdp
