// Cuts from the rule that a pair's pickup comes before its delivery, on the same route.

#include <array>

#include "bounds/arcs/cpp/min_cut.h"
#include "bounds/arcs/cpp/separation.h"

namespace cgpdp {
namespace {

std::vector<Flow> reversed(std::vector<Flow> flows) {
  for (Flow& flow : flows) std::swap(flow.tail, flow.head);
  return flows;
}

// The predecessor inequalities of Balas, Fischetti and Pulleyblank (1995): a route's last exit from a set of stops
// neither leaves nor enters a pickup whose delivery is in the set. Read backwards, they are the successor inequalities.
class LastExits {
 public:
  LastExits(ArcSeparation& separation, bool backwards)
      : separation_(separation),
        vertices_(separation.vertices),
        backwards_(backwards),
        flows_(backwards ? reversed(separation.flows) : separation.flows),
        leaving_(vertices_.size),
        near_(vertices_.size),
        follower_(vertices_.size, 0) {
    for (const Flow& flow : flows_) {
      leaving_[flow.tail].push_back(flow);
      near_[flow.tail].push_back(flow.head);
      near_[flow.head].push_back(flow.tail);
    }
    for (const int pickup : vertices_.pickups) {
      const int delivery = vertices_.partner[pickup];
      follower_[backwards ? delivery : pickup] = backwards ? pickup : delivery;
      near_[pickup].push_back(delivery);
      near_[delivery].push_back(pickup);
    }
  }

  // Each search starts from the best set for one pair, which is a minimum cut.
  void separate() {
    MinCut network(vertices_.size, flows_);
    for (int stop = vertices_.depots; stop < vertices_.size && !separation_.deadline.expired(); ++stop) {
      if (!follower_[stop] || !vertices_.required[stop]) continue;
      network.solve(std::array{follower_[stop]}, separation_.depots, std::array{stop}, kInfinity);
      improve(network.source_side(), follower_[stop]);
    }
    separation_.work += network.work;
  }

 private:
  static constexpr int kSteps = 30, kTenure = 7;

  // A depot is in no set, so it stands for no follower.
  bool is_barred(const Members& set, int vertex) const { return set[follower_[vertex]]; }

  double value(const Members& set, const std::vector<int>& list) const {
    double sum = 0;
    for (const int tail : list) {
      if (!set[tail] || is_barred(set, tail)) continue;
      for (const Flow& flow : leaving_[tail]) sum += set[flow.head] || is_barred(set, flow.head) ? 0 : flow.value;
    }
    return sum;
  }

  // A tabu search that adds or drops one stop at a time, and keeps the seed.
  void improve(Members set, int seed) {
    std::vector<int> list, free_from(vertices_.size), tried(vertices_.size, -1);
    for (int stop = 0; stop < vertices_.size; ++stop) {
      if (set[stop]) list.push_back(stop);
    }
    double best = value(set, list);
    Members best_set = set;
    for (int step = 0; step < kSteps; ++step) {
      int chosen = -1;
      double least = kInfinity;
      for (int at = 0, size = int(list.size()); at < size; ++at) {
        for (const int stop : near_[list[at]]) {
          if (stop < vertices_.depots || stop == seed || free_from[stop] > step || tried[stop] == step) continue;
          tried[stop] = step;
          const bool joins = set[stop] ^= 1;
          if (joins) list.push_back(stop);
          const double next = value(set, list) - 1e-6 * joins;
          list.resize(size);
          set[stop] ^= 1;
          separation_.work += size / 2;
          if (next < least) {
            least = next;
            chosen = stop;
          }
        }
      }
      if (chosen < 0) break;
      set[chosen] ^= 1;
      if (std::erase(list, chosen) == 0) list.push_back(chosen);
      free_from[chosen] = step + kTenure;
      if (least < best - 1e-5) {
        best = least;
        best_set = set;
      }
    }
    if (best < 1 - kArcViolation) offer(best_set);
  }

  void offer(const Members& set) {
    Block block = separation_.exits(set);
    for (int vertex = 0; vertex < vertices_.size; ++vertex) {
      if (is_barred(set, vertex)) block.tails[vertex] = block.heads[vertex] = false;
    }
    if (backwards_) block = {block.heads, block.tails};
    separation_.offer({{std::move(block)}, 1});
  }

  ArcSeparation& separation_;
  const Vertices& vertices_;
  const bool backwards_;
  const std::vector<Flow> flows_;
  std::vector<std::vector<Flow>> leaving_;
  std::vector<std::vector<int>> near_;  // By vertex: those with which it shares an arc or a request.
  std::vector<int> follower_;           // By vertex: the stop that has to come after it.
};

// The way from a pickup to its delivery passes no depot (Ruland and Rodin 1997).
void separate_pairings(ArcSeparation& separation, MinCut& network) {
  const Vertices& vertices = separation.vertices;
  for (const int pickup : vertices.pickups) {
    const double enough = 1 - kArcViolation;
    if (!vertices.required[pickup] || separation.deadline.expired()) continue;
    if (network.solve(std::array{pickup}, std::array{vertices.partner[pickup]}, separation.depots, enough) >= enough)
      continue;
    Block block = separation.exits(network.source_side());
    for (const int depot : separation.depots) block.heads[depot] = false;
    std::ranges::fill(block.needs, 0);
    for (const int other : vertices.pickups) {
      if (vertices.required[other] && block.has(other, vertices.partner[other]))
        block.needs[other] = 1.0 / vertices.size;
    }
    separation.offer({{std::move(block)}, 1});
  }
}

// Order cuts (Ruland and Rodin 1997). If each of two disjoint sets has a pickup whose delivery is in the other, they
// cannot both be served in one go.
void separate_orders(ArcSeparation& separation, MinCut& network) {
  const Vertices& vertices = separation.vertices;
  std::vector<int> sinks;
  const auto least_exits = [&](int pickup, int other, double enough) {
    sinks = separation.depots;
    sinks.insert(sinks.end(), {other, vertices.partner[pickup]});
    return network.solve(std::array{pickup, vertices.partner[other]}, sinks, {}, enough);
  };
  for (const int one : vertices.pickups) {
    if (!vertices.required[one] || separation.deadline.expired()) continue;
    for (const int other : vertices.pickups) {
      if (other >= one || !vertices.required[other]) continue;
      const double exits = least_exits(one, other, 2 - kArcViolation);
      if (exits >= 2 - kArcViolation) continue;
      Members first = network.source_side();
      const double enough = 3 - exits - kArcViolation;
      if (least_exits(other, one, enough) >= enough) continue;
      Members second = network.source_side();
      for (int stop = 0; stop < vertices.size; ++stop) {
        if (first[stop] && second[stop]) first[stop] = second[stop] = false;
      }
      separation.offer({{separation.exits(first), separation.exits(second)}, 3});
    }
  }
}

}  // namespace

void separate_precedences(ArcSeparation& separation) {
  if (separation.vertices.pickups.empty()) return;
  LastExits(separation, false).separate();
  LastExits(separation, true).separate();
  MinCut network(separation.vertices.size, separation.flows);
  separate_pairings(separation, network);
  if (separation.found.size() < 5) separate_orders(separation, network);
  separation.work += network.work;
}

}  // namespace cgpdp
