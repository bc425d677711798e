// The search for 2-opt and 3-opt moves, and the tests that a move must pass.

#include "heuristics/cpp/three_opt.h"

#include <algorithm>
#include <array>

#include "rules/time_windows.h"

namespace cgpdp {
namespace {

constexpr int kBreadth = 6;  // At most so many stops of the route are tried as the end of a new arc.

}  // namespace

ThreeOpt::ThreeOpt(const std::vector<std::vector<int>>& nearest)
    : nearest_(nearest), place_of_(nearest.size()), is_queued_(nearest.size()) {}

void ThreeOpt::improve(RouteEvaluator& evaluator, Route& route, const Route& before) {
  evaluator_ = &evaluator;
  legs_ = &evaluator.legs();
  route_ = &route;
  for (int place = 0; place < before.end_position(); ++place) place_of_[before.nodes[place]] = place;
  for (int place = 0; place < route.end_position(); ++place) {
    const int tail = route.nodes[place], head = route.nodes[place + 1], was = place_of_[tail];
    if (was < before.end_position() && before.nodes[was] == tail && before.nodes[was + 1] == head) continue;
    enqueue(tail);
    enqueue(head);
  }
  least_gain_ = 1e-12 * route.cost;
  index_route();
  while (!queue_.empty()) {
    const int node = queue_.back(), place = place_of_[node];
    queue_.pop_back();
    is_queued_[node] = false;
    if (search_from(place, place - 1) || search_from(place, place + 1)) enqueue(node);
  }
}

void ThreeOpt::enqueue(int node) {
  if (node < kFirstStop || is_queued_[node]) return;
  is_queued_[node] = true;
  queue_.push_back(node);
}

void ThreeOpt::index_route() {
  nodes_ = route_->nodes.data();
  end_ = route_->end_position();
  turned_.resize(end_);
  one_way_.resize(end_);
  turned_[1] = one_way_[1] = 0;
  place_of_[nodes_[1]] = 1;
  for (int place = 2; place < end_; ++place) {
    place_of_[nodes_[place]] = place;
    const Legs& legs = (*legs_)[nodes_[place - 1]][nodes_[place]];
    const bool two_way = legs.cost_in < kInfinity;
    turned_[place] = turned_[place - 1] + (two_way ? legs.cost_in - legs.cost_out : 0);
    one_way_[place] = one_way_[place - 1] + !two_way;
  }
  evaluator_->count_work(end_ / 2);
}

// Which way an arc is driven shows only once the move is complete.
double ThreeOpt::either_way(int one, int other) const {
  const Legs& legs = (*legs_)[nodes_[one]][nodes_[other]];
  return std::min(legs.cost_in, legs.cost_out);
}

// What the stretch between two positions costs more if it is driven backwards.
double ThreeOpt::turning_cost(int first, int last) const {
  return one_way_[first] == one_way_[last] ? turned_[last] - turned_[first] : kInfinity;
}

// Calls `attempt(joined, freed, gain)` until it succeeds. An arc from `place` to `joined` is added, and that between
// `joined` and `freed` is dropped. The gain must stay positive after the first of these.
template <class Try>
bool ThreeOpt::any_near(int place, double gain, Try&& attempt) {
  const auto join = [&](int joined, int freed, double left) {
    return attempt(joined, freed, left + route_->positions[std::min(joined, freed)].arc_cost);
  };
  int tried = 0, scanned = 0;
  for (const int node : nearest_[nodes_[place]]) {
    ++scanned;
    const Legs& legs = (*legs_)[nodes_[place]][node];
    const double added = std::min(legs.cost_in, legs.cost_out);
    if (added == kInfinity) continue;
    if (added >= gain) break;
    const int joined = place_of_[node];
    if (joined >= end_ || nodes_[joined] != node || std::abs(joined - place) <= 1) continue;
    if (join(joined, joined - 1, gain - added) || join(joined, joined + 1, gain - added)) return true;
    if (++tried >= kBreadth) break;
  }
  evaluator_->count_work(1 + 2 * tried + scanned / 4);
  if (const double left = gain - cost(0, place); left > 0 && place > 1 && join(0, 1, left)) return true;
  const double left = gain - cost(place, end_);
  return left > 0 && place < end_ - 1 && join(end_, end_ - 1, left);
}

// Makes the first move that drops the arc between these two neighbouring positions, and gives `loose` a cheaper one.
bool ThreeOpt::search_from(int loose, int fixed) {
  const int first_cut = std::min(loose, fixed);
  return any_near(loose, route_->positions[first_cut].arc_cost, [&](int joined, int freed, double gain) {
    const int second_cut = std::min(joined, freed);
    if (second_cut == first_cut) return false;
    if (joined - freed == loose - fixed && try_two_opt(first_cut, second_cut)) return true;
    if (nodes_[freed] < kFirstStop) return false;
    return any_near(freed, gain, [&](int last_joined, int last_freed, double last_gain) {
      const int cut = std::min(last_joined, last_freed);
      if (cut == first_cut || cut == second_cut || !(last_gain > either_way(fixed, last_freed))) return false;
      const int low = std::min({first_cut, second_cut, cut}), high = std::max({first_cut, second_cut, cut});
      return try_three_opt(low, first_cut + second_cut + cut - low - high, high);
    });
  });
}

// Drops the arcs after these two positions, and turns the stretch between them round.
bool ThreeOpt::try_two_opt(int one, int other) {
  const auto [low, high] = std::minmax(one, other);
  const double dropped = route_->positions[low].arc_cost + route_->positions[high].arc_cost;
  const double added = cost(low, high) + cost(low + 1, high + 1) + turning_cost(low + 1, high);
  return added < dropped - least_gain_ && try_move(low, high, std::array{Stretch{high, low + 1}});
}

// Drops the arcs after these three positions, and tries each way to join the two stretches between them anew.
bool ThreeOpt::try_three_opt(int low, int middle, int high) {
  evaluator_->count_work(3);
  const std::vector<Position>& positions = route_->positions;
  const double dropped = positions[low].arc_cost + positions[middle].arc_cost + positions[high].arc_cost;
  const auto laid = [&](Stretch one, Stretch other, double turning) {
    const double added = cost(low, one.first) + cost(one.last, other.first) + cost(other.last, high + 1) + turning;
    return added < dropped - least_gain_ && try_move(low, high, std::array{one, other});
  };
  const Stretch a{low + 1, middle}, b{middle + 1, high}, a_turned{middle, low + 1}, b_turned{high, middle + 1};
  const double turning_a = turning_cost(a.first, a.last), turning_b = turning_cost(b.first, b.last);
  return laid(b, a, 0) || laid(b, a_turned, turning_a) || laid(b_turned, a, turning_b) ||
         laid(a_turned, b_turned, turning_a + turning_b);
}

// Whether the windows and the pairs allow these stretches between the positions `low` and `high` + 1. The walk ends at
// the first fault, which rules most moves out sooner than the evaluator would.
bool ThreeOpt::keeps_windows_and_pairs(int low, int high, std::span<const Stretch> stretches) const {
  const Graph& g = evaluator_->graph();
  double time = route_->positions[low].earliest;
  int previous = nodes_[low], open_pairs = route_->positions[low].open_pairs;
  for (const Stretch& stretch : stretches) {
    for (int place = stretch.first; place != stretch.last + stretch.step(); place += stretch.step()) {
      evaluator_->count_work(1);
      const int node = nodes_[place];
      time = time_windows::start_after(g, time, (*legs_)[previous][node].time_out, node);
      if (!time_windows::in_time(g, node, time) || (node == kReload && open_pairs > 0)) return false;
      if (g.is_delivery(node)) {
        const int pickup = place_of_[g.first[g.request[node]]];
        if (stretch.holds(pickup) ? stretch.step() < 0
                                  : &stretch != &stretches.back() && stretches.back().holds(pickup))
          return false;
      }
      open_pairs += g.is_pickup(node) - g.is_delivery(node);
      previous = node;
    }
  }
  return reaches_in_time({.earliest = time}, (*legs_)[previous][nodes_[high + 1]].time_out,
                         route_->positions[high + 1]);
}

// Lays one or two stretches between the positions `low` and `high` + 1, if the route is then feasible and cheaper.
bool ThreeOpt::try_move(int low, int high, std::span<const Stretch> stretches) {
  if (!keeps_windows_and_pairs(low, high, stretches)) return false;
  stops_.assign(nodes_ + 1, nodes_ + low + 1);
  for (const Stretch& stretch : stretches) {
    for (int place = stretch.first; place != stretch.last + stretch.step(); place += stretch.step())
      stops_.push_back(nodes_[place]);
  }
  stops_.insert(stops_.end(), nodes_ + high + 1, nodes_ + end_);
  evaluator_->fill(candidate_, stops_);
  if (!(candidate_.cost < route_->cost - least_gain_)) return false;
  for (const int place : {low, high + 1}) enqueue(nodes_[place]);
  for (const auto [first, last] : stretches) {
    enqueue(nodes_[first]);
    enqueue(nodes_[last]);
  }
  std::swap(*route_, candidate_);
  index_route();
  return true;
}

}  // namespace cgpdp
