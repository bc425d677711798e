// The rounds of labelling: forward and backward passes, their join, and the tightening of the relaxation.

#include "pricing/cpp/pricer.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "network/cpp/mirror.h"
#include "pricing/cpp/parallel.h"

namespace cgpdp {
namespace {

// Each round forbids the cycles of this many of its best paths.
constexpr int kCyclesLearned = 5;
// Routes are chosen for variety among this many times as many as are wanted.
constexpr std::size_t kChoice = 10;
// At first, a path is passed over if each of its stops is on this many chosen routes already.
constexpr int kMostCover = 3;
// A join of fewer labels is not worth a second thread.
constexpr std::size_t kLabelsForParallelJoin = 2000;

// The best paths tend to differ in a stop or two. The master gains more from ones that cover every request.
std::vector<Path> choose_varied(const Graph& graph, std::vector<Path> paths, int wanted) {
  std::vector<int> cover(graph.nodes);
  std::vector<Path> chosen;
  std::set<Path> chosen_sets;
  for (const int most : {kMostCover, wanted}) {
    for (std::size_t at = 0; at < paths.size() && int(chosen.size()) < wanted; ++at) {
      if (std::ranges::none_of(paths[at], [&](int node) { return cover[node] < most; })) continue;
      Path path = std::exchange(paths[at], {});
      Path sorted = path;
      std::ranges::sort(sorted);
      if (!chosen_sets.insert(std::move(sorted)).second) continue;
      for (const int node : path) ++cover[node];
      chosen.push_back(std::move(path));
    }
  }
  return chosen;
}

}  // namespace

// What one round of labelling found.
struct Pricer::Round {
  std::vector<std::pair<double, Path>> paths;  // Those below the threshold, with their reduced costs.
  double least = kInfinity;
  Ending ending = Ending::finished;
  bool abandoned = false;  // A pass met an endless path, so the round has to be repeated.
  std::size_t labels = 0, sets_searched = 0;

  // Takes the routes over. `trace(label, other)` gives the nodes of one.
  template <class Trace>
  void take(BestRoutes& routes, Trace&& trace) {
    least = std::min(least, routes.least());
    routes.drain([&](double cost, int label, int other) { paths.emplace_back(cost, trace(label, other)); });
  }
};

Pricer::Pricer(const Graph& priced, const Graph& whole, int type, int ng_size, bool bidirectional, bool symmetric,
               int longest_list)
    : graph(priced),
      vehicle(type),
      whole_(whole),
      has_pairs_(graph.first != graph.last),
      bidirectional_(bidirectional && mirrors_exactly(graph)),
      symmetric_(symmetric && bidirectional_ && !has_pairs_ && !is_unpaired()),
      clock_(graph),
      mirror_(mirror(graph, clock_)),
      forward_(graph, longest_list),
      backward_(mirror_, longest_list),
      evaluate_(make_evaluator(graph)),
      evaluate_relaxed_(make_evaluator(graph, {.relax_further = true})),
      evaluate_whole_(make_evaluator(whole)),
      ng_memory_(graph, whole.soonest, ng_size) {
  if (whole.nodes != graph.nodes || whole.requests > graph.requests)
    throw std::invalid_argument("the graphs must be of one problem");
  if (!bidirectional_) return;
  midpoint_ = 0;  // At first, the mean of the windows' centres.
  for (int node = kFirstStop; node < graph.nodes; ++node) {
    const double centre = std::clamp((graph.opens[node] + graph.latest[node]) / 2, 0.0, std::abs(clock_.end()));
    midpoint_ += centre / (graph.nodes - kFirstStop);
  }
}

void Pricer::set_arcs(const Matrix<std::uint8_t>& arcs) {
  if (has_pairs_) return;  // Dominance by a subset of the open requests needs the arcs that skip a delivery.
  Matrix<std::uint8_t> kept = graph.arcs;
  for (std::size_t arc = 0; arc < kept.cells.size(); ++arc) kept.cells[arc] = kept.cells[arc] && arcs.cells[arc];
  backward_.set_arcs(mirror_arcs(kept));
  forward_.set_arcs(std::move(kept));
}

bool Pricer::allows(std::span<const int> path) const {
  int tail = kStart;
  for (const int head : path) {
    if (!forward_.arcs[tail][head]) return false;
    tail = head;
  }
  return forward_.arcs[tail][kEnd] && in_order(graph, path, &ng_memory_.by_node()) && evaluate_(path) < kInfinity;
}

// A heuristic round always keeps the capacity, which then costs little and makes its paths routes.
ResourceOptions Pricer::resource_options(double weight, bool exact) const {
  return {.weight = weight, .relax_cargo = exact && !cargo_binds_, .relax_further = !further_rules_bind_};
}

// Whether every path has the reduced cost of its reverse. Cuts on sets of stops count both alike.
bool Pricer::is_symmetric(const Duals& duals) const {
  return symmetric_ && duals.arcs.empty() && forward_.arcs.cells == backward_.arcs.cells;
}

// True if the pass was abandoned for an endless path. That path's cycles cannot come again.
bool Pricer::forbid_endless(const PassResult& result) {
  ng_memory_.forbid_everywhere(result.endless);
  return !result.endless.empty();
}

// Gives more of the day to the direction that made fewer labels.
void Pricer::move_midpoint(std::size_t forward_labels, std::size_t backward_labels) {
  const double imbalance = std::clamp(std::log2(double(forward_labels) / double(backward_labels)), -2.0, 2.0);
  midpoint_ = std::clamp(midpoint_ - 0.015 * clock_.end() * imbalance, 0.0, std::abs(clock_.end()));
}

// Labels once, and with `saved` keeps the labels.
//
// Where both directions dominate by subsets of open requests, the best route may survive only as one that skips stops
// on both sides (Gschwind, Irnich, Rothenbächer and Tilk 2018). For that route to be found, skipping a pickup must not
// bring a forgotten request back to mind, and its halves must be joined wherever they meet.
Pricer::Round Pricer::run_round(const Duals& duals, const Effort& effort, const UnpairedBounds& bounds,
                                SavedRound* saved, const Deadline& deadline) {
  const bool exact = effort.beam == 0;
  const bool both_skip = bidirectional_ && has_pairs_;
  // With pairs, a beam seldom keeps halves with the same open requests. Each direction then labels the whole day.
  const bool both_ways = bidirectional_ && duals.reloads.empty();  // Backward labels know no duals of reloads.
  const bool joined = both_ways && (exact || !has_pairs_);
  Pass forward_pass{.memory = &ng_memory_.by_node(),
                    .options = resource_options(duals.weight, exact),
                    .limits = {effort.limits.bytes / (bidirectional_ ? 3 : 1), effort.limits.labels},
                    .threshold = effort.threshold,
                    .most_routes = kChoice * effort.routes,
                    .beam = effort.beam,
                    .pickups_forget = !(both_skip && exact),
                    .gap = bounds.ceiling};
  Pass backward_pass = forward_pass;
  forward_pass.completion_bounds = bounds.forward.get();
  backward_pass.completion_bounds = bounds.backward.get();
  const bool symmetric = is_symmetric(duals);
  if (symmetric) {
    midpoint_ = clock_.end() / 2;
    forward_pass.until = clock_.opposite(midpoint_);  // A little more than the midpoint.
  } else if (joined) {
    forward_pass.until = midpoint_;
    backward_pass.until = clock_.opposite(midpoint_);
  }
  const auto label_forward = [&] {
    forward_.set_duals(duals, Dominance::subset);
    forward_.choose_successors(effort.arcs);
    return run_pass(forward_, forward_pass, deadline);
  };
  const auto label_backward = [&] {
    backward_.set_duals(mirrored(duals), Dominance::subset);
    backward_.choose_successors(effort.arcs);
    return run_pass(backward_, backward_pass, deadline);
  };

  Round round;
  round.least = bounds.ceiling;
  const auto take = [&](PassResult& result, bool reversed) {
    round.labels += result.labels.made();
    round.sets_searched += result.sets_searched;
    round.ending = std::max(round.ending, result.ending);
    round.abandoned |= forbid_endless(result);
    round.take(result.routes, [&](int label, int) {
      Path path = result.labels.path(label);
      if (reversed) std::ranges::reverse(path);
      return path;
    });
  };
  if (!both_ways) {
    PassResult forward = label_forward();
    take(forward, false);
    if (saved) saved->forward = {forward_pass, std::move(forward.labels)};
    return round;
  }
  if (symmetric) {
    PassResult both = label_forward();
    take(both, false);
    if (round.abandoned || round.ending != Ending::finished) return round;
    join_halves(duals, forward_pass, both.labels, both.labels, round, deadline);
    return round;
  }
  auto [forward, backward] = run_both(second_thread_, label_forward, label_backward);
  take(forward, false);
  take(backward, true);
  if (!joined || round.abandoned) return round;

  if (round.ending == Ending::finished)
    join_halves(duals, forward_pass, forward.labels, backward.labels, round, deadline);
  if (exact) move_midpoint(forward.labels.made(), backward.labels.made());
  if (saved) *saved = {{forward_pass, std::move(forward.labels)}, {backward_pass, std::move(backward.labels)}};
  return round;
}

// Adds to the round the routes that a forward and a backward label make. The forward labels are taken in two shares,
// whether or not there are two threads, so that the result is the same.
void Pricer::join_halves(const Duals& duals, const Pass& pass, const Labels& forward, const Labels& backward,
                         Round& round, const Deadline& deadline) const {
  const Join join(forward_, &forward == &backward ? forward_ : backward_, backward, duals, pass.options, clock_);
  const double from = has_pairs_ ? -kInfinity : midpoint_;
  // No bound gains from knowing a least reduced cost that is above both the threshold and zero.
  const double least = std::min(round.least, std::max(pass.threshold, 0.0));
  const auto join_share = [&](int first) {
    BestRoutes routes(pass.threshold, pass.most_routes / 2, least);
    const bool finished = join.offer_routes(forward, from, first, 2, routes, deadline);
    return std::pair(std::move(routes), finished);
  };
  auto shares = run_both(
      second_thread_ && round.labels > kLabelsForParallelJoin, [&] { return join_share(0); },
      [&] { return join_share(1); });
  for (auto* share : {&shares.first, &shares.second}) {
    auto& [routes, finished] = *share;
    if (!finished) round.ending = Ending::deadline;
    round.take(routes, [&](int label, int other) {
      Path path = forward.path(label);
      backward.trace(other, path);
      return path;
    });
  }
}

// The step of DSSR. Moves the round's paths to `usable`, best first, but for those that only the relaxation allows.
// Returns whether it has tightened the relaxation against any of those.
bool Pricer::tighten_relaxation(const Effort& effort, Round& round, std::vector<Path>& usable) {
  const bool further_relaxed = !further_rules_bind_ && !graph.rules.empty();
  const bool may_overload = effort.beam == 0 && Cargo::needed(graph);
  bool tightened = false;
  int cycles_learned = 0;
  std::ranges::sort(round.paths);
  for (auto& [cost, path] : round.paths) {
    // Only a path that would have come first is worth a longer memory, or a further key in every label.
    const bool comes_first = usable.empty();
    if (!in_order(graph, path) && ng_memory_.can_forbid(path, effort.ng_size)) {
      if (comes_first && cycles_learned < kCyclesLearned && ng_memory_.forbid(path, effort.ng_size)) {
        ++cycles_learned;
        tightened = true;
      }
    } else if (may_overload && !cargo_binds_ && evaluate_relaxed_(path) == kInfinity) {
      cargo_binds_ = true;
      tightened = true;
    } else if (further_relaxed && evaluate_(path) == kInfinity && evaluate_relaxed_(path) < kInfinity) {
      if (comes_first) {
        further_rules_bind_ = true;
        tightened = true;
      }
    } else {
      usable.push_back(std::move(path));
    }
  }
  return tightened;
}

// Adds the path at its cost, unless rounding has let an infeasible one through. A path of the unpaired graph counts as
// a true route only if it is one at that cost: a rule that this graph has dropped may forbid it, or charge for it.
void Pricer::add_route(const Path& path, RouteSet& routes) const {
  const double cost = evaluate_(path);
  if (cost == kInfinity) return;
  bool unpaired = false;
  if (is_unpaired()) {
    const double true_cost = in_order(whole_, path) ? evaluate_whole_(path) : kInfinity;
    const bool dropped_rules =
        graph.rules.size() < whole_.rules.size() || (whole_.timing && whole_.timing->rides.slots() > 0);
    unpaired = true_cost == kInfinity || (dropped_rules && true_cost > cost);
  }
  routes.push(vehicle, path, cost, unpaired);
}

// An exact round is on a relaxation, so its least reduced cost is a bound. If it gives no usable path, the relaxation
// is tightened and the round repeated (Martinelli, Pecin and Poggi 2014). A path with a cycle comes out only if
// forbidding it would take too large an ng-memory.
Priced Pricer::run_rounds(const Duals& duals, const Effort& effort, const UnpairedBounds& bounds, SavedRound* saved,
                          const Deadline& deadline) {
  validate(graph, duals);
  if (effort.beam < 0 || effort.arcs < 0 || effort.routes < 1 || (effort.arcs > 0 && effort.beam == 0)) {
    throw std::invalid_argument("beam, arcs or routes is out of range");
  }
  Priced priced;
  if (!forward_.prepare(deadline) || (bidirectional_ && !backward_.prepare(deadline))) {
    priced.ending = Ending::deadline;
    return priced;
  }
  while (true) {
    if (saved) *saved = {};
    Round round = run_round(duals, effort, bounds, saved, deadline);
    priced.labels += round.labels;
    priced.sets_searched += round.sets_searched;
    priced.largest = std::max(priced.largest, round.labels);
    priced.ending = round.ending;
    priced.found = round.least;
    if (round.abandoned) continue;

    const bool finished = round.ending == Ending::finished;
    if (finished && effort.beam == 0) priced.least = std::max(priced.least, round.least);
    if (is_symmetric(duals)) {  // One direction is enough, and the master would mix the two.
      for (auto& [cost, path] : round.paths) {
        if (path.front() > path.back()) std::ranges::reverse(path);
      }
    }
    std::vector<Path> usable;
    const bool tightened = tighten_relaxation(effort, round, usable);
    for (const Path& path : choose_varied(graph, std::move(usable), effort.routes)) add_route(path, priced.routes);
    if (!finished || !tightened || priced.routes.size() > 0) return priced;
  }
}

}  // namespace cgpdp
