#include "pricing/cpp/pricer.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "network/cpp/mirror.h"
#include "pricing/cpp/both.h"

namespace cgpdp {
namespace {

// Each round forbids the cycles of this many of its best paths.
constexpr int kCyclesLearned = 5;
// Routes are chosen for variety among this many times as many as are wanted.
constexpr std::size_t kChoice = 10;
// The first pass over a round's routes takes none whose requests are all in this many routes already.
constexpr int kMostCover = 3;

// The best paths tend to differ in a stop or two. The master gains more from ones that cover every request.
std::vector<Path> varied(const Graph& graph, std::vector<Path> paths, int wanted) {
  std::vector<int> cover(graph.nodes);
  std::vector<Path> chosen;
  std::set<Path> served;
  for (const int most : {kMostCover, wanted}) {
    for (std::size_t at = 0; at < paths.size() && int(chosen.size()) < wanted; ++at) {
      if (std::ranges::none_of(paths[at], [&](int node) { return cover[node] < most; })) continue;
      Path stops = std::exchange(paths[at], {}), sorted = stops;
      std::ranges::sort(sorted);
      if (!served.insert(std::move(sorted)).second) continue;
      for (const int node : stops) ++cover[node];
      chosen.push_back(std::move(stops));
    }
  }
  return chosen;
}

}  // namespace

struct Pricer::Round {
  std::vector<std::pair<double, Path>> paths;  // Those below the threshold. They may have cycles.
  double least = kInfinity;
  Ending ending = Ending::finished;
  bool abandoned = false;
  std::size_t labels = 0;

  template <class Trace>
  void take(Shortlist& routes, Trace&& trace) {
    least = std::min(least, routes.least);
    for (; !routes.entries.empty(); routes.entries.pop()) {
      const auto& [cost, label, other] = routes.entries.top();
      paths.emplace_back(cost, trace(label, other));
    }
  }
};

Pricer::Pricer(const Graph& loose, const Graph& whole, int type, int nearest, bool bidirectional)
    : graph(loose),
      vehicle(type),
      whole_(whole),
      paired_(graph.first != graph.last),
      bidirectional_(bidirectional && mirrors_exactly(graph)),
      clock_(graph),
      end_(clock_.end()),
      mirror_(mirror(graph, clock_)),
      forward_(graph),
      backward_(mirror_),
      cycles_(graph, nearest),
      evaluate_(make_evaluator(graph)),
      evaluate_whole_(make_evaluator(whole)) {
  if (whole.nodes != graph.nodes || whole.requests > graph.requests)
    throw std::invalid_argument("the graphs must be of one problem");
  if (!bidirectional_) return;
  middle_ = 0;
  for (int node = kFirstStop; node < graph.nodes; ++node) {
    middle_ +=
        std::clamp((graph.opens[node] + graph.latest[node]) / 2, 0.0, std::abs(end_)) / (graph.nodes - kFirstStop);
  }
}

void Pricer::set_arcs(const Matrix<std::uint8_t>& arcs) {
  for (int tail = 0; tail < graph.nodes; ++tail) {
    for (int head = 0; head < graph.nodes; ++head) {
      // Dominance by a subset of the open requests needs the arcs that skip a delivery.
      const bool kept = graph.arcs[tail][head] && (paired_ || arcs[tail][head]);
      forward_.arcs[tail][head] = backward_.arcs[flip(head)][flip(tail)] = kept;
    }
  }
}

bool Pricer::allows(std::span<const int> path) const {
  int tail = kStart;
  for (const int head : path) {
    if (!forward_.arcs[std::exchange(tail, head)][head]) return false;
  }
  return forward_.arcs[tail][kEnd] && in_order(graph, path, &cycles_.memory) && evaluate_(path) < kInfinity;
}

bool Pricer::abandoned(const Swept& swept) {
  cycles_.forbid_everywhere(swept.runaway);
  return !swept.runaway.empty();
}

void Pricer::move_middle(std::size_t forward, std::size_t backward) {
  const double imbalance = std::clamp(std::log2(double(forward) / double(backward)), -2.0, 2.0);
  middle_ = std::clamp(middle_ - 0.015 * end_ * imbalance, 0.0, std::abs(end_));
}

// Where both directions dominate by subsets of open requests, the best route may survive only as one that skips
// stops on both sides (Gschwind, Irnich, Rothenbächer and Tilk 2018). For that route to be found, skipping a pickup
// must not bring a forgotten request back to mind, and its halves must be joined wherever they meet.
Pricer::Round Pricer::round(const Duals& duals, const Effort& effort, const Survey& seen, Halves* kept,
                            const Deadline& deadline) {
  const bool exact = effort.beam == 0;
  const bool skips_twice = bidirectional_ && paired_;
  // With pairs, a beam seldom keeps halves with the same open requests.
  const bool meet = bidirectional_ && (exact || !paired_);
  Sweep ahead{.memory = &cycles_.memory,
              .rules = {duals.weight, exact && !cargo_},
              .limits = {effort.limits.bytes / (bidirectional_ ? 3 : 1), effort.limits.labels},
              .threshold = effort.threshold,
              .shortlist = kChoice * effort.routes,
              .beam = effort.beam,
              .pickups_forget = !(skips_twice && exact),
              .gap = seen.ceiling};
  Sweep back = ahead;
  ahead.outlook = seen.forward.get(), back.outlook = seen.backward.get();
  if (meet) ahead.until = middle_, back.until = clock_.opposite(middle_);
  const auto forward = [&] {
    forward_.choose_successors(effort.arcs);
    return sweep(forward_, ahead, deadline);
  };
  const auto backward = [&] {
    backward_.set_duals(mirrored(duals), exact && !skips_twice);
    backward_.choose_successors(effort.arcs);
    return sweep(backward_, back, deadline);
  };

  Round found;
  found.least = seen.ceiling;
  const auto take = [&](Swept& swept, bool reversed) {
    found.labels += swept.labels.made;
    found.ending = std::max(found.ending, swept.ending);
    found.abandoned |= abandoned(swept);
    found.take(swept.routes, [&](int label, int) {
      Path path = swept.labels.path(label);
      if (reversed) std::ranges::reverse(path);
      return path;
    });
  };
  if (!bidirectional_) {
    Swept swept = forward();
    take(swept, false);
    if (kept) kept->forward = {ahead, std::move(swept.labels)};
    return found;
  }
  auto halves = run_both(parallel, forward, backward);
  Swept &first = halves.first, &second = halves.second;
  take(first, false);
  take(second, true);
  if (!meet || found.abandoned) return found;

  if (found.ending == Ending::finished) {
    const Completions completions(forward_, backward_, second.labels, duals, ahead.rules, clock_.opposite(0));
    const auto share = [&](int offset) {
      return [&, offset] {
        Shortlist routes(effort.threshold, ahead.shortlist / 2);
        routes.least = std::min(found.least, std::max(effort.threshold, 0.0));  // No bound gains from a higher one.
        const bool whole =
            join(forward_, first.labels, completions, skips_twice ? -kInfinity : middle_, offset, 2, routes, deadline);
        return std::pair(std::move(routes), whole);
      };
    };
    auto shares = run_both(parallel && found.labels > 2000, share(0), share(1));
    for (auto* joined : {&shares.first, &shares.second}) {
      if (!joined->second) found.ending = Ending::deadline;
      found.take(joined->first, [&](int label, int other) {
        Path path = first.labels.path(label);
        second.labels.trace(other, path);
        return path;
      });
    }
  }
  if (exact) move_middle(first.labels.made, second.labels.made);
  if (kept) *kept = {{ahead, std::move(first.labels)}, {back, std::move(second.labels)}};
  return found;
}

// An exact round is on a relaxation, so its least reduced cost is a bound. Cycles and overloads that get in the
// way are forbidden and the round is repeated (Martinelli, Pecin and Poggi 2014). A path with a cycle comes out
// only if that would take too long a memory.
Priced Pricer::rounds(const Duals& duals, const Effort& effort, const Survey& seen, Halves* kept,
                      const Deadline& deadline) {
  validate(graph, duals);
  if (effort.beam < 0 || effort.arcs < 0 || effort.routes < 1 || (effort.arcs && !effort.beam)) {
    throw std::invalid_argument("beam, arcs or routes is out of range");
  }
  Priced priced;
  if (!forward_.study(deadline) || (bidirectional_ && !backward_.study(deadline))) {
    priced.ending = Ending::deadline;
    return priced;
  }
  forward_.set_duals(duals, false);
  for (bool again = true; again;) {
    if (kept) *kept = {};
    Round found = round(duals, effort, seen, kept, deadline);
    priced.labels += found.labels;
    priced.largest = std::max(priced.largest, found.labels);
    priced.ending = found.ending;
    priced.found = found.least;
    if (found.abandoned) continue;

    const bool finished = found.ending == Ending::finished;
    if (finished && effort.beam == 0) priced.least = std::max(priced.least, found.least);
    std::ranges::sort(found.paths);
    bool learned = false;
    int cyclic = 0;
    std::vector<Path> paths;
    for (auto& [cost, path] : found.paths) {
      if (!in_order(graph, path) && cycles_.can_forbid(path, effort.remembered)) {
        // Only the cycles of paths that would have come first are worth a longer memory.
        if (paths.empty() && cyclic < kCyclesLearned && cycles_.forbid(path, effort.remembered))
          ++cyclic, learned = true;
      } else if (effort.beam == 0 && !cargo_ && Cargo::needed(graph) && evaluate_(path) == kInfinity) {
        learned = cargo_ = true;
      } else {
        paths.push_back(std::move(path));
      }
    }
    for (const Path& path : varied(graph, std::move(paths), effort.routes)) {
      const bool stray = loose() && !(in_order(whole_, path) && evaluate_whole_(path) < kInfinity);
      if (const double cost = evaluate_(path); cost < kInfinity) priced.routes.push(vehicle, path, cost, stray);
    }
    again = finished && learned && !priced.routes.size();
  }
  return priced;
}

}  // namespace cgpdp
