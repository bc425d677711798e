// The part of `Pricer` that finds what routes there can be within a gap.

#include <stdexcept>

#include "pricing/cpp/lister.h"
#include "pricing/cpp/pricer.h"

namespace cgpdp {

// Forward labels prune the backward ones, which keep every set of open requests, and those then prune whatever
// goes forward. Without pairs, forward labels for the first half of the day are enough.
Reduction Pricer::reduce(const Duals& duals, double gap, const std::vector<std::pair<int, int>>& marked,
                         const Limits& limits, const Limits& listing, const UnpairedPricing* guide,
                         const Deadline& deadline) {
  validate(graph, duals);
  if (duals.weight != 1 || !duals.reloads.empty() || marked.size() > 64)
    throw std::invalid_argument("these duals cannot narrow the routes");
  Reduction narrowed;
  if (!forward_.study(deadline) || !backward_.study(deadline)) return narrowed.ending = Ending::deadline, narrowed;
  Survey seen;
  if (guide) {
    const Priced surveyed = survey(*guide, {0, 0, 1, -kInfinity, limits, 0}, gap, seen, deadline);
    narrowed.labels = surveyed.labels;
    if ((narrowed.ending = surveyed.ending) != Ending::finished) return narrowed;
  }
  forward_.set_duals(duals, false);
  backward_.set_duals(mirrored(duals), true);
  forward_.choose_successors(0);
  backward_.choose_successors(0);
  const auto run = [&](Side& side, Sweep task) {
    task.outlook = (&side == &forward_ ? seen.forward : seen.backward).get();
    for (;;) {
      Swept swept = sweep(side, task, deadline);
      narrowed.labels += swept.labels.made;
      if (abandoned(swept)) continue;
      narrowed.ending = std::max(narrowed.ending, swept.ending);
      return swept;
    }
  };

  const ResourceOptions rules{1, !cargo_};
  const Limits share{limits.bytes / 3, limits.labels};
  const double end = clock_.opposite(0);
  const Swept backward = [&] {
    Sweep task{
        .memory = &cycles_.memory, .rules = rules, .limits = share, .until = paired_ ? kInfinity : middle_, .gap = gap};
    // A mirror that drops waiting or durations skips stops that a forward label cannot, so those bound nothing.
    if (!bidirectional_) return run(backward_, task);
    const Swept half = run(forward_, task);
    if (narrowed.ending != Ending::finished) return Swept{{0, 0}, {0, 1}};
    const Completions bounds(backward_, forward_, half.labels, duals, rules, end);
    task.bounds = &bounds, task.from = end - std::exchange(task.until, kInfinity);
    return run(backward_, task);
  }();
  if (narrowed.ending != Ending::finished) return narrowed;
  const Completions bounds(forward_, backward_, backward.labels, duals, rules, end);

  narrowed.arcs = forward_.arcs;
  if (!paired_) {
    std::ranges::fill(narrowed.arcs.cells, 0);
    run(forward_, {.memory = &cycles_.memory,
                   .rules = rules,
                   .limits = share,
                   .bounds = &bounds,
                   .gap = gap,
                   .used = &narrowed.arcs});
    if (narrowed.ending != Ending::finished) return narrowed;
    set_arcs(narrowed.arcs);
    forward_.choose_successors(0);
  }
  if (listing.labels) {
    const Listing task{forward_, bounds, gap, marked, listing, vehicle};
    narrowed.enumerated = list_routes(task, narrowed.routes, narrowed.labels, deadline) == Ending::finished;
  }
  return narrowed;
}

}  // namespace cgpdp
