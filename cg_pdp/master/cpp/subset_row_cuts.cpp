// Subset-row cuts that a fractional solution breaks.

#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "master/cpp/separation.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

// Of an odd set of k requests, at most (k - 1) / 2 routes can each serve two (Jepsen and others 2008).
class SubsetRowSeparator {
 public:
  SubsetRowSeparator(const Graph& graph, const RouteSet& routes, const std::vector<double>& values)
      : graph_(graph),
        routes_(routes),
        values_(values),
        incidence_(graph, routes, values),
        partners_(graph.requests),
        counts_(routes.size()) {
    // Requests that always go together add nothing to a cut.
    for (int a = 0; a < graph.requests; ++a) {
      for (int b = 0; b < graph.requests; ++b) {
        if (a != b && incidence_.shared[a][b] > 1e-6 && incidence_.visits[a] != incidence_.visits[b])
          partners_[a].push_back(b);
      }
    }
  }

  // The members of each cut and its memory. No request is in more than `most_each`.
  std::vector<std::pair<Nodes, Nodes>> find(int most, int most_each, const Deadline& deadline) {
    for (int a = 0; a < graph_.requests && !deadline.expired(); ++a) triples_around(a);
    grow_fives(deadline);
    std::ranges::sort(found_);
    std::vector<int> uses(graph_.requests);
    std::set<Nodes> alike;  // Cuts that count the same routes are as good as one.
    std::vector<std::pair<Nodes, Nodes>> cuts;
    for (auto& [rank, members] : found_) {
      if (int(cuts.size()) == most) break;
      if (std::ranges::any_of(members, [&](int request) { return uses[request] >= most_each; })) continue;
      Nodes touched;
      count(members, [&](int route) { touched.push_back(route); });
      std::ranges::sort(touched);
      if (!alike.insert(touched).second) continue;
      for (int& member : members) {
        ++uses[member];
        member = graph_.first[member];  // From here on it is a node.
      }
      cuts.emplace_back(members, memory(members));
    }
    return cuts;
  }

 private:
  // Calls `use` with a route for each unit of its coefficient in the cut.
  template <class Use>
  void count(const Nodes& members, Use&& use) {
    for (const int request : members) {
      for (const int route : incidence_.visits[request]) {
        if (++counts_[route] % 2 == 0) use(route);
      }
    }
    for (const int request : members) {
      for (const int route : incidence_.visits[request]) counts_[route] = 0;
    }
  }

  double violation(const Nodes& members) {
    double sum = 0;
    count(members, [&](int route) { sum += values_[route]; });
    return sum - int(members.size() / 2);
  }

  // Of cuts that are about as violated, those of near requests need less memory and are likelier to stay useful.
  void record(Nodes members, double violation) {
    double spread = 0;
    for (const int a : members) {
      for (const int b : members)
        spread += std::min(
            {graph_.soonest[graph_.first[a]][graph_.first[b]], graph_.soonest[graph_.first[b]][graph_.first[a]], 1e30});
    }
    std::ranges::sort(members);
    found_.emplace_back(std::pair(-std::round(violation * 50), spread), std::move(members));
  }

  // Each triple is met once: from the least request that shares routes with both of the others.
  void triples_around(int a) {
    const Nodes& partners = partners_[a];
    Nodes triple{a, a, a};
    for (std::size_t i = 0; i < partners.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const int b = partners[j], c = partners[i];
        if ((b < a && incidence_.shared[b][c] > 1e-6) ||
            incidence_.shared[a][b] + incidence_.shared[a][c] + incidence_.shared[b][c] < 1 + kViolation)
          continue;
        triple[1] = b;
        triple[2] = c;
        const double violated_by = violation(triple);
        if (violated_by >= kViolation) record(triple, violated_by);
      }
    }
  }

  // From each request, adds partners greedily and then swaps members while that helps.
  void grow_fives(const Deadline& deadline) {
    for (int seed = 0; seed < graph_.requests && !deadline.expired(); ++seed) {
      Nodes members{seed};
      double best = -kInfinity;
      for (int step = 1, idle = 0; step < 25 && idle < 5; ++step) {
        if (step < 5) {  // A new place, which the loop below fills.
          members.push_back(seed);
          best = -kInfinity;
        }
        int& member = members[step % 5];
        int chosen = member;
        const Nodes before = members;
        for (const int other : partners_[before[(step + 4) % 5]]) {
          if (std::ranges::find(before, other) != before.end()) continue;
          member = other;
          const double violated_by = violation(members);
          if (violated_by > best + 1e-9) {
            best = violated_by;
            chosen = other;
          }
        }
        idle = chosen == before[step % 5] ? idle + 1 : 0;
        member = chosen;
        if (best == -kInfinity) break;
      }
      if (members.size() == 5 && best >= kViolation) record(members, best);
    }
  }

  // The least that keeps the routes' coefficients: the stops between the visits that are paired up.
  Nodes memory(const Nodes& members) const {
    std::set<int> kept(members.begin(), members.end());
    for (int route = 0; route < routes_.size(); ++route) {
      const std::span<const int> path = routes_[route];
      Nodes places;
      for (int at = 0; at < int(path.size()); ++at) {
        if (std::ranges::find(members, path[at]) != members.end()) places.push_back(at);
      }
      // Of three visits, the two that are closer together are paired.
      const bool later = places.size() == 3 && places[2] - places[1] < places[1] - places[0];
      for (std::size_t at = later ? 1 : 0; at + 1 < places.size(); at += 2)
        kept.insert(path.begin() + places[at], path.begin() + places[at + 1]);
    }
    return {kept.begin(), kept.end()};
  }

  const Graph& graph_;
  const RouteSet& routes_;
  const std::vector<double>& values_;
  const Incidence incidence_;
  std::vector<Nodes> partners_;  // By request: those with which it shares some routes, but not all.
  std::vector<int> counts_;      // By route: scratch space for `count`.
  std::vector<std::pair<std::pair<double, double>, Nodes>> found_;  // Each cut's rank, and its requests.
};

}  // namespace

void bind_subset_row_cuts(nb::module_& module) {
  module.def(
      "separate_subset_row_cuts",
      [](const Graph& graph, const RouteSet& routes, const std::vector<double>& values, int most, int most_each,
         const Deadline& deadline) {
        validate(graph, routes, values);
        return SubsetRowSeparator(graph, routes, values).find(most, most_each, deadline);
      },
      "graph"_a, "routes"_a, "values"_a, nb::kw_only(), "most"_a, "most_each"_a, "deadline"_a,
      nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace cgpdp
