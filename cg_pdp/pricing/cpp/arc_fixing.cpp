// Reduced-cost arc fixing (Irnich, Desaulniers, Desrosiers and Hadjar 2010), followed by route enumeration. An arc is
// fixed to zero if every route through it has a reduced cost of at least the gap between the bounds.

#include <stdexcept>

#include "pricing/cpp/enumeration.h"
#include "pricing/cpp/pricer.h"

namespace cgpdp {

// Forward labels prune the backward ones. Those keep every set of open requests, and so bound whatever goes forward:
// first the pass that marks the arcs, and then the enumeration.
Reduction Pricer::reduce(const Duals& duals, double gap, const Marks& marks, const Limits& limits,
                         const Limits& enumeration, const UnpairedPricing* unpaired, const Deadline& deadline) {
  validate(graph, duals);
  if (duals.weight != 1 || !duals.reloads.empty() || !marks.fit(graph))
    throw std::invalid_argument("arcs cannot be fixed by these duals");
  Reduction reduction;
  if (!forward_.prepare(deadline) || !backward_.prepare(deadline)) {
    reduction.ending = Ending::deadline;
    return reduction;
  }
  UnpairedBounds bounds;
  if (unpaired) {
    const Priced priced = price_unpaired(*unpaired, {.limits = limits}, gap, bounds, deadline);
    reduction.labels = priced.labels;
    reduction.ending = priced.ending;
    if (reduction.ending != Ending::finished) return reduction;
  }

  const ResourceOptions options = resource_options(1, true);
  forward_.set_duals(duals, Dominance::subset);
  backward_.set_duals(mirrored(duals), Dominance::equal);
  forward_.choose_successors(0);
  backward_.choose_successors(0);
  const Pass whole_day{
      .memory = &ng_memory_.by_node(), .options = options, .limits = {limits.bytes / 3, limits.labels}, .gap = gap};
  // Runs a pass until it meets no endless path. It gives no labels if a limit stopped it.
  const auto label = [&](Direction& direction, Pass pass) -> std::optional<Labels> {
    pass.completion_bounds = (&direction == &forward_ ? bounds.forward : bounds.backward).get();
    while (true) {
      PassResult result = run_pass(direction, pass, deadline);
      reduction.labels += result.labels.made();
      if (forbid_endless(result)) continue;
      reduction.ending = result.ending;
      if (result.ending != Ending::finished) return std::nullopt;
      return std::move(result.labels);
    }
  };
  // Where the mirror drops a rule, its best labels may be ones that no forward label can join.
  Pass forward_pass = whole_day, backward_pass = whole_day;
  std::optional<Labels> forward;
  std::optional<Join> join_forward;
  const bool symmetric = is_symmetric(duals) && marks.arcs.empty();
  if (symmetric) midpoint_ = clock_.end() / 2;
  if (bidirectional_) {
    if (!has_pairs_)
      forward_pass.until = symmetric ? clock_.opposite(midpoint_) : midpoint_;  // Half of the day is enough.
    forward = label(forward_, forward_pass);
    if (!forward) return reduction;
    backward_pass.join = &join_forward.emplace(backward_, forward_, *forward, duals, options, clock_);
    backward_pass.join_from = clock_.opposite(forward_pass.until);
  }
  const std::optional<Labels> backward = label(backward_, backward_pass);
  if (!backward) return reduction;
  const Join join(forward_, backward_, *backward, duals, options, clock_);
  join_forward.reset();
  if (!symmetric) forward.reset();

  reduction.arcs = forward_.arcs;
  if (!has_pairs_) {  // With pairs, dominance needs the arcs that skip a delivery.
    std::ranges::fill(reduction.arcs.cells, 0);
    if (symmetric) {  // Each arc of a route, or else its reverse, begins in the first half.
      if (!join.mark_arcs(*forward, gap, reduction.arcs, deadline)) {
        reduction.ending = Ending::deadline;
        return reduction;
      }
      const Matrix<std::uint8_t> reversed = mirror_arcs(reduction.arcs);
      for (std::size_t arc = 0; arc < reversed.cells.size(); ++arc) reduction.arcs.cells[arc] |= reversed.cells[arc];
    } else {
      Pass marking = whole_day;
      marking.join = &join;
      marking.used_arcs = &reduction.arcs;
      forward = label(forward_, marking);
      if (!forward) return reduction;
    }
    set_arcs(reduction.arcs);
    forward_.choose_successors(0);
    backward_.choose_successors(0);
  }
  if (enumeration.labels == 0) return reduction;

  const Enumeration task{forward_, join, gap, marks, enumeration, vehicle};
  Ending ending;
  if (has_pairs_ || !bidirectional_) {
    ending = enumerate_routes(task, reduction.routes, reduction.labels, deadline);
  } else {
    if (!symmetric) join_forward.emplace(backward_, forward_, *forward, duals, options, clock_);
    const Halves halves{symmetric ? forward_ : backward_, symmetric ? join : *join_forward, duals, clock_, midpoint_};
    ending = enumerate_routes(task, halves, reduction.routes, reduction.labels, deadline);
  }
  reduction.enumerated = ending == Ending::finished;
  return reduction;
}

}  // namespace cgpdp
