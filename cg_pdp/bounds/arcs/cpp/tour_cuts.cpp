// The cuts of the travelling salesman problem, which hold for any number of routes.

#include <array>
#include <cmath>
#include <map>

#include "bounds/arcs/cpp/min_cut.h"
#include "bounds/arcs/cpp/separation.h"

namespace cgpdp {
namespace {

// The blossom with this handle that is most violated. Its teeth are the edges across that are more than half used, and
// one more or less if they are even in number.
void offer_blossom(ArcSeparation& separation, const std::vector<Flow>& edges, const Members& handle) {
  const Vertices& vertices = separation.vertices;
  std::vector<const Flow*> teeth;
  const Flow* nearest_half = nullptr;
  double slack = 0;
  for (const Flow& edge : edges) {
    if (handle[edge.tail] == handle[edge.head]) continue;
    const bool may_be_tooth = vertices.required[edge.tail] && vertices.required[edge.head];
    const bool is_tooth = may_be_tooth && edge.value > 0.5;
    slack += is_tooth ? 1 - edge.value : edge.value;
    if (is_tooth) teeth.push_back(&edge);
    if (may_be_tooth && (!nearest_half || std::abs(edge.value - 0.5) < std::abs(nearest_half->value - 0.5)))
      nearest_half = &edge;
  }
  if (teeth.size() % 2 == 0) {
    if (!nearest_half) return;
    slack += std::abs(1 - 2 * nearest_half->value);
    if (std::erase(teeth, nearest_half) == 0) teeth.push_back(nearest_half);
  }
  if (slack > 0.95 || teeth.size() < 3) return;

  ArcRow cut{{separation.exits(handle)}, double(3 * teeth.size() + 1) / 2};
  for (const Flow* tooth : teeth) {
    Members ends(vertices.size);
    ends[tooth->tail] = ends[tooth->head] = true;
    cut.blocks.push_back(separation.exits(ends));
  }
  separation.offer(std::move(cut));
}

}  // namespace

// A set of stops is left at least once, unless a given stop in it is left out (Dantzig, Fulkerson and Johnson 1954).
void separate_subtours(ArcSeparation& separation) {
  const Vertices& vertices = separation.vertices;
  std::vector<double> served(vertices.size, 1);
  for (const Flow& flow : separation.flows) served[flow.tail] -= flow.tail == flow.head ? flow.value : 0;
  MinCut network(vertices.size, separation.flows);
  Members covered(vertices.size);
  for (const bool required : {true, false}) {
    for (int stop = vertices.depots; stop < vertices.size && !separation.deadline.expired(); ++stop) {
      if (covered[stop] || vertices.required[stop] != required) continue;
      const double enough = served[stop] - kArcViolation;
      if (network.solve(std::array{stop}, separation.depots, {}, enough) >= enough) continue;
      const Members set = network.source_side();
      for (int vertex = 0; vertex < vertices.size; ++vertex) covered[vertex] |= set[vertex];
      ArcRow cut{{separation.exits(set)}, 1};
      if (!required) {
        Members alone(vertices.size);
        alone[stop] = true;
        cut.blocks.push_back({alone, alone});
      }
      separation.offer(std::move(cut));
    }
  }
  separation.work += network.work;
}

// The routes cross the border of a set (the handle) an even number of times. So if they use an odd number of edges
// across it (the teeth), they use another. The handles to try are the cuts of a Gomory-Hu tree (Letchford, Reinelt and
// Theis 2008), which is built as by Gusfield.
void separate_blossoms(ArcSeparation& separation) {
  const Vertices& vertices = separation.vertices;
  std::map<std::pair<int, int>, double> values;
  for (const auto& [tail, head, value] : separation.flows) {
    const int one = tail < vertices.depots ? 0 : tail, other = head < vertices.depots ? 0 : head;
    if (one != other) values[std::minmax(one, other)] += value;
  }
  std::vector<Flow> edges, weights;
  Members fractional(vertices.size);
  for (const auto& [ends, value] : values) {
    const auto [one, other] = ends;
    edges.push_back({one, other, value});
    const double weight = vertices.required[one] && vertices.required[other] ? std::min(value, 1 - value) : value;
    if (weight < 1e-6) continue;
    weights.insert(weights.end(), {{one, other, weight}, {other, one, weight}});
    fractional[one] = fractional[other] = true;
  }
  MinCut network(vertices.size, weights);
  std::vector<int> parent(vertices.size, 0);
  for (int stop = vertices.depots; stop < vertices.size && !separation.deadline.expired(); ++stop) {
    if (!fractional[stop]) continue;
    const double weight = network.solve(std::array{stop}, std::array{parent[stop]}, {}, kInfinity);
    Members side = network.source_side();
    for (int later = stop + 1; later < vertices.size; ++later) {
      if (side[later] && parent[later] == parent[stop]) parent[later] = stop;
    }
    if (weight >= 1) continue;
    if (side[0]) {
      for (int vertex = 0; vertex < vertices.size; ++vertex) side[vertex] = vertex >= vertices.depots && !side[vertex];
    }
    offer_blossom(separation, edges, side);
  }
  separation.work += network.work;
}

}  // namespace cgpdp
