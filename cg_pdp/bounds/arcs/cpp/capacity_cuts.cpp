// Rounded capacity cuts: a set of stops is left as often as it takes to carry the loads that cross its border.

#include <cmath>
#include <numeric>

#include "bounds/arcs/cpp/separation.h"

namespace cgpdp {
namespace {

// The loads of the required requests in one dimension, as shares of the largest vehicle. Each goes from a vertex to
// another; vertex 0 stands for any depot.
std::vector<Flow> loads_of(const Vertices& vertices, int dimension) {
  const Graph& graph = vertices.graph();
  double room = 0, total = 0;
  for (const Graph* type : vertices.graphs) room = std::max(room, type->capacity[dimension]);
  std::vector<Flow> loads;
  for (int request = 0; request < graph.requests; ++request) {
    const int first = vertices.vertex(graph.first[request]), last = vertices.vertex(graph.last[request]);
    if (!vertices.required[first]) continue;
    const auto carry = [&](int from, int to, double load) {
      if (!(load > 0)) return;
      loads.push_back({from, to, load / room * (1 - 1e-12)});
      total += loads.back().value;
    };
    carry(0, first, graph.outbound[request][dimension]);
    carry(first, 0, graph.inbound[request][dimension]);
    if (first != last) carry(first, last, graph.load[request][dimension]);
  }
  return total > 1 ? loads : std::vector<Flow>{};
}

void offer_cut(ArcSeparation& separation, const std::vector<Flow>& loads, const Members& set) {
  std::vector<double> brought(set.size()), taken(set.size());
  for (const auto& [from, to, share] : loads) {
    if (set[from] && !set[to]) taken[from] += share;
    if (set[to] && !set[from]) brought[to] += share;
  }
  const double in = std::reduce(brought.begin(), brought.end()), out = std::reduce(taken.begin(), taken.end());
  ArcRow cut{{separation.exits(set)}, std::ceil(std::max(in, out) - 1e-9)};
  cut.blocks[0].needs = in > out ? brought : taken;
  separation.offer(std::move(cut));
}

// A tabu search over unions of groups of stops (after Augerat and others 1998). Group 0 has the depots.
class SetSearch {
 public:
  SetSearch(ArcSeparation& separation, const std::vector<Flow>& loads, const std::vector<int>& labels)
      : separation_(separation), loads_(loads), group_of_(labels.size()) {
    std::vector<int> numbers(labels.size(), 0);
    for (int stop = separation.vertices.depots; stop < int(labels.size()); ++stop) {
      if (!numbers[labels[stop]]) numbers[labels[stop]] = groups_++;
      group_of_[stop] = numbers[labels[stop]];
    }
    links_.resize(groups_);
    alone_.resize(groups_);
    for (const auto& [tail, head, value] : separation.flows) link(tail, head, {value, 0, 0});
    for (const auto& [from, to, share] : loads) link(from, to, {0, 0, share});
  }

  int groups() const { return groups_; }

  // The set first grows until its load is worth `vehicles`, and then changes freely about that load.
  void run(int seed) {
    inside_.assign(groups_, false);
    change_ = alone_;
    free_from_.assign(groups_, 0);
    now_ = {};
    key_ = 0;
    toggle(seed);
    double best = kArcViolation;
    Members best_set;
    int aim = 1;
    for (int step = 1, stay = 0; step < 4 * groups_; ++step) {
      int chosen = -1;
      double least = kInfinity;
      const bool is_growing = now_.load() <= aim;
      for (int group = 1; group < groups_; ++group) {
        const Border next = now_.plus(change_[group], inside_[group] ? -1 : 1);
        const double load = next.load(), violated_by = std::ceil(load - 1e-9) - next.exits;
        if (violated_by > best) {
          best = violated_by;
          best_set = inside_;
          best_set[group] ^= 1;
        }
        if (free_from_[group] > step || (inside_[group] && (is_growing || load < 1e-6))) continue;
        const double score = next.exits - (is_growing ? kPull * load : -kPull * std::abs(load - aim));
        if (score < least) {
          least = score;
          chosen = group;
        }
      }
      separation_.work += groups_ / 4;
      if (chosen < 0) break;
      toggle(chosen);
      free_from_[chosen] = step + kTenure;
      if (!is_growing && ++stay == kStay) {
        offer(best_set);
        best = kArcViolation;
        stay = 0;
        ++aim;
        if (!seen_.insert(key_ + aim).second) break;  // An earlier seed has gone on from here.
      }
    }
    offer(best_set);
  }

 private:
  static constexpr int kTenure = 4;     // A group stays in or out for so many steps.
  static constexpr int kStay = 6;       // The steps above each whole number of vehicles.
  static constexpr double kPull = 0.5;  // What a vehicle's load counts, in exits.

  // What crosses the border of a set.
  struct Border {
    double exits = 0, in = 0, out = 0;

    double load() const { return std::max(in, out); }
    Border plus(const Border& other, double times) const {
      return {exits + times * other.exits, in + times * other.in, out + times * other.out};
    }
  };

  void link(int tail, int head, Border amount) {
    const int from = group_of_[tail], to = group_of_[head];
    if (from == to) return;
    alone_[from] = alone_[from].plus(amount, 1);
    alone_[to].in += amount.out;
    amount.in = amount.out;
    links_[from].emplace_back(to, amount);
    links_[to].emplace_back(from, amount);
  }

  void toggle(int group) {
    const double sign = inside_[group] ? -1 : 1;
    inside_[group] ^= 1;
    key_ ^= (std::uint64_t(group) * group * 0x9e3779b97f4a7c15 >> 7) * 0xbf58476d1ce4e5b9;
    now_ = now_.plus(change_[group], sign);
    for (const auto& [other, amount] : links_[group]) change_[other] = change_[other].plus(amount, -sign);
  }

  void offer(Members& chosen) {
    if (chosen.empty()) return;
    Members set(group_of_.size());
    for (std::size_t vertex = 0; vertex < set.size(); ++vertex) set[vertex] = chosen[group_of_[vertex]];
    offer_cut(separation_, loads_, set);
    chosen.clear();
  }

  ArcSeparation& separation_;
  const std::vector<Flow>& loads_;
  std::vector<int> group_of_;  // By vertex.
  int groups_ = 1;
  std::vector<std::vector<std::pair<int, Border>>> links_;  // By group: what it and another no longer add together.
  std::vector<Border> alone_, change_;                      // By group: its own border, and what it adds to the set's.
  Members inside_;
  std::vector<int> free_from_;
  Border now_;
  std::uint64_t key_ = 0;
  std::unordered_set<std::uint64_t> seen_;
};

// Stops that are joined by wholly used edges get the same label.
std::vector<int> chains(const ArcSeparation& separation) {
  const int size = separation.vertices.size, depots = separation.vertices.depots;
  std::vector<int> labels(size);
  std::iota(labels.begin(), labels.end(), 0);
  Matrix<float> used(size, size);
  for (const auto& [tail, head, value] : separation.flows) {
    if (tail < depots || head < depots) continue;
    used[tail][head] += float(value);
    if (used[tail][head] + used[head][tail] > 0.999) std::ranges::replace(labels, int{labels[tail]}, int{labels[head]});
  }
  return labels;
}

}  // namespace

void separate_capacities(ArcSeparation& separation, const std::vector<int>& places) {
  const Vertices& vertices = separation.vertices;
  std::vector<int> singles(vertices.size);
  std::iota(singles.begin(), singles.end(), 0);
  for (int dimension = 0; dimension < vertices.graph().dimensions; ++dimension) {
    const std::vector<Flow> loads = loads_of(vertices, dimension);
    if (loads.empty()) continue;
    const auto search_over = [&](const std::vector<int>& labels) {
      SetSearch search(separation, loads, labels);
      for (int seed = 1; seed < search.groups() && !separation.deadline.expired(); ++seed) search.run(seed);
    };
    const std::size_t before = separation.found.size();
    if (places != singles) search_over(places);
    if (separation.found.size() == before) search_over(chains(separation));
    if (separation.found.size() == before) search_over(singles);
  }
}

}  // namespace cgpdp
