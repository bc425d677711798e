// Rank-1 cuts on four or five requests that a fractional solution breaks, found by local search.

#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>

#include "master/cpp/separation.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

// A cut adds up its requests' rows with these weights, divides by the denominator, and rounds down.
struct Multipliers {
  int denominator, size;
  std::array<int, 5> weights;
};

// All that are needed on up to five rows (Pecin, Pessoa, Poggi, Uchoa and Santos 2017), but for three halves.
constexpr std::array<Multipliers, 8> kMultipliers{{{3, 4, {2, 1, 1, 1}},
                                                   {3, 5, {1, 1, 1, 1, 1}},
                                                   {4, 5, {2, 2, 1, 1, 1}},
                                                   {4, 5, {3, 1, 1, 1, 1}},
                                                   {5, 5, {3, 2, 2, 1, 1}},
                                                   {2, 5, {1, 1, 1, 1, 1}},
                                                   {3, 5, {2, 2, 2, 1, 1}},
                                                   {4, 5, {3, 3, 2, 2, 1}}}};
constexpr int kStartsPerRequest = 3, kMostPasses = 4;
constexpr std::size_t kMostPartners = 20;

class RankOneSeparator {
 public:
  RankOneSeparator(const Graph& graph, const RouteSet& routes, const std::vector<double>& values)
      : graph_(graph),
        values_(values),
        incidence_(graph, routes, values),
        partners_(graph.requests),
        sums_(routes.size()) {
    const Matrix<double>& shared = incidence_.shared;
    for (int a = 0; a < graph.requests; ++a) {
      for (int b = 0; b < graph.requests; ++b) {
        if (a != b && 1e-6 < shared[a][b] && shared[a][b] < 1 - 1e-6) partners_[a].push_back(b);
      }
      std::ranges::stable_sort(partners_[a], {}, [&](int b) { return std::abs(shared[a][b] - 0.5); });
      partners_[a].resize(std::min(partners_[a].size(), kMostPartners));
    }
  }

  // Each cut's nodes, as often as their weights say, and its denominator. No request is in more than `most_each`.
  std::vector<std::pair<Nodes, int>> find(int most, int most_each, const Deadline& deadline) {
    for (int seed = 0; most > 0 && seed < graph_.requests && !deadline.expired(); ++seed) {
      for (const Multipliers& multipliers : kMultipliers) {
        for (int start = 0; start < kStartsPerRequest; ++start) search(multipliers, seed, start);
      }
    }
    std::ranges::sort(found_);
    std::vector<int> uses(graph_.requests);
    std::set<std::vector<int>> alike;  // Cuts with the same coefficients on the solution are as good as one.
    std::vector<std::pair<Nodes, int>> cuts;
    for (auto& [rank, requests, denominator] : found_) {
      if (int(cuts.size()) == most) break;
      if (std::ranges::any_of(requests, [&](int request) { return uses[request] >= most_each; })) continue;
      std::vector<int> coefficients(sums_.size());
      for (const int request : requests) {
        for (const int route : incidence_.visits[request]) ++coefficients[route];
      }
      for (int& coefficient : coefficients) coefficient /= denominator;
      if (!alike.insert(std::move(coefficients)).second) continue;
      for (const int request : std::set<int>(requests.begin(), requests.end())) ++uses[request];
      for (int& request : requests) request = graph_.first[request];
      cuts.emplace_back(std::move(requests), denominator);
    }
    return cuts;
  }

 private:
  // What the cut's left side gains by a request with this weight. `sums_` holds the routes' remainders.
  double gain(int request, int weight, int denominator) const {
    double sum = 0;
    for (const int route : incidence_.visits[request]) sum += values_[route] * (sums_[route] + weight >= denominator);
    return sum;
  }

  double add_member(int request, int weight, int denominator) {
    double gained = 0;
    for (const int route : incidence_.visits[request]) {
      sums_[route] += weight;
      if (sums_[route] >= denominator) {
        sums_[route] -= denominator;
        gained += values_[route];
      }
    }
    return gained;
  }

  // Taking a weight off leaves the same remainders as adding its complement.
  double remove_member(int request, int weight, int denominator) {
    double lost = -add_member(request, denominator - weight, denominator);
    for (const int route : incidence_.visits[request]) lost += values_[route];
    return lost;
  }

  // Starts from the seed and some of its partners, and replaces one member at a time while that helps.
  void search(const Multipliers& multipliers, int seed, int start) {
    const auto& [denominator, size, weights] = multipliers;
    const Nodes& partners = partners_[seed];
    if (int(partners.size()) < (start + 1) * (size - 1)) return;
    Nodes members{seed};
    for (int at = 1; at < size; ++at) members.push_back(partners[start * (size - 1) + at - 1]);
    std::ranges::fill(sums_, 0);
    double left_side = 0;
    int total = 0;
    for (int at = 0; at < size; ++at) {
      left_side += add_member(members[at], weights[at], denominator);
      total += weights[at];
    }
    for (int step = 0, idle = 0; step < kMostPasses * size && idle < size; ++step) {
      const int at = size - 1 - step % size, before = members[at];
      double best = remove_member(before, weights[at], denominator);
      left_side -= best;
      for (const int other : partners_[members[(at + 1) % size]]) {
        const double gained = gain(other, weights[at], denominator);
        if (gained > best + 1e-9 && std::ranges::find(members, other) == members.end()) {
          best = gained;
          members[at] = other;
        }
      }
      left_side += add_member(members[at], weights[at], denominator);
      idle = members[at] == before ? idle + 1 : 0;
    }
    const int limit = total / denominator;
    if (left_side < limit + kViolation) return;
    Nodes requests;
    for (int at = 0; at < size; ++at) requests.insert(requests.end(), weights[at], members[at]);
    std::ranges::sort(requests);
    found_.emplace_back((limit - left_side) / std::sqrt(limit), std::move(requests), denominator);
  }

  const Graph& graph_;
  const std::vector<double>& values_;
  const Incidence incidence_;
  std::vector<Nodes> partners_;  // By request: those with which it shares a part of its routes, nearest a half first.
  std::vector<int> sums_;        // By route: its members' weights, modulo the denominator.
  std::vector<std::tuple<double, Nodes, int>> found_;  // Each cut's rank, requests and denominator.
};

}  // namespace

void bind_rank_one_cuts(nb::module_& module) {
  module.def(
      "separate_rank_one_cuts",
      [](const Graph& graph, const RouteSet& routes, const std::vector<double>& values, int most, int most_each,
         const Deadline& deadline) {
        validate(graph, routes, values);
        return RankOneSeparator(graph, routes, values).find(most, most_each, deadline);
      },
      "graph"_a, "routes"_a, "values"_a, nb::kw_only(), "most"_a, "most_each"_a, "deadline"_a,
      nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace cgpdp
