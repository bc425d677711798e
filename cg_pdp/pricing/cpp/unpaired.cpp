// Pricing with the pairing relaxation. The unpaired paths are priced first, with a surcharge. A true route then matters
// only if it is cheaper than the best of them, and their labels give completion bounds that stop all others early.

#include <stdexcept>

#include "pricing/cpp/parallel.h"
#include "pricing/cpp/pricer.h"

namespace cgpdp {

Priced Pricer::price(const Duals& duals, const Effort& effort, const UnpairedPricing* unpaired,
                     const Deadline& deadline) {
  if (!unpaired) return run_rounds(duals, effort, {}, nullptr, deadline);
  // Without a surcharge, every route is among the unpaired paths at no greater cost.
  if (unpaired->surcharge == 0) return unpaired->pricer.run_rounds(unpaired->duals, effort, {}, nullptr, deadline);

  UnpairedBounds bounds;
  Priced priced = price_unpaired(*unpaired, effort, std::nullopt, bounds, deadline);
  priced.least -= unpaired->surcharge;  // That much is known of the true routes too.
  if (priced.ending != Ending::finished) return priced;
  const Priced paired = run_rounds(duals, effort, bounds, nullptr, deadline);
  for (int at = 0; at < paired.routes.size(); ++at) priced.routes.push(paired.routes, at);
  priced.least = std::max(priced.least, paired.least);
  priced.found = paired.found;
  priced.ending = paired.ending;
  priced.labels += paired.labels;
  priced.sets_searched += paired.sets_searched;
  priced.largest += paired.largest;
  return priced;
}

// Prices the unpaired paths and fills `bounds`. Their ceiling is `gap`, or else the least reduced cost of such a path.
Priced Pricer::price_unpaired(const UnpairedPricing& unpaired, const Effort& effort, std::optional<double> gap,
                              UnpairedBounds& bounds, const Deadline& deadline) {
  Pricer& relaxed = unpaired.pricer;
  if (&relaxed.whole_ != &graph || !relaxed.is_unpaired() || relaxed.has_pairs_ || !(unpaired.surcharge >= 0))
    throw std::invalid_argument("the unpaired pricer does not fit the graph");
  Duals duals = unpaired.duals;
  duals.constant += unpaired.surcharge;
  SavedRound saved;
  Priced priced = relaxed.run_rounds(duals, effort, {}, &saved, deadline);
  bounds.ceiling = gap.value_or(std::min(priced.found, std::max(effort.threshold, 0.0)));
  // The mirror knows no duals for the ways through a reload.
  if (unpaired.bounds && priced.ending == Ending::finished && duals.reloads.empty())
    relaxed.find_completion_bounds(duals, saved, bounds.ceiling + unpaired.surcharge, bounds, priced, deadline);

  // The bounds have to hold for every path that may dominate a route. So those must obey all that the unpaired ones do.
  cargo_binds_ |= relaxed.cargo_binds_;
  further_rules_bind_ |= relaxed.further_rules_bind_;
  ng_memory_.include(relaxed.ng_memory_);
  return priced;
}

// Takes each direction of the saved round on to the end of the day. The other direction's labels from that round prune
// it, since only reduced costs below `gap` matter. The labels of each direction then bound the other's.
void Pricer::find_completion_bounds(const Duals& duals, SavedRound& saved, double gap, UnpairedBounds& bounds,
                                    Priced& priced, const Deadline& deadline) {
  struct WholeDay {
    std::unique_ptr<CompletionBounds> bounds;  // None if the pass was abandoned.
    std::size_t new_labels;
    Ending ending;
  };
  const auto label_whole_day = [&](Direction& direction, SavedPass& earlier, const Direction& opposite,
                                   const CompletionBounds& pruning) {
    Pass pass = *earlier.pass;
    pass.threshold = -kInfinity;
    pass.gap = gap;
    pass.completion_bounds = &pruning;
    pass.resumed = earlier.labels ? &*earlier.labels : nullptr;
    pass.resumed_at = pass.until;
    pass.until = kInfinity;
    const std::size_t old_labels = earlier.labels ? earlier.labels->made() : 0;
    const PassResult result = run_pass(direction, pass, deadline);
    WholeDay day{nullptr, result.labels.made() - old_labels, result.ending};
    if (result.endless.empty())
      day.bounds = std::make_unique<CompletionBounds>(direction, result.labels, opposite, clock_);
    return day;
  };
  const auto take = [&](WholeDay day) {
    priced.labels += day.new_labels;
    priced.largest += day.new_labels;
    priced.ending = std::max(priced.ending, day.ending);
    return std::move(day.bounds);
  };

  auto from_forward = std::make_unique<CompletionBounds>(forward_, *saved.forward.labels, backward_, clock_);
  if (!bidirectional_) {  // The forward labels cover the whole day already, and there are no backward ones yet.
    if (!backward_.prepare(deadline)) {
      priced.ending = Ending::deadline;
      return;
    }
    backward_.set_duals(mirrored(duals), Dominance::subset);
    backward_.choose_successors(0);
    SavedPass from_scratch{saved.forward.pass};
    bounds.forward = take(label_whole_day(backward_, from_scratch, forward_, *from_forward));
    bounds.backward = std::move(from_forward);
    return;
  }
  const CompletionBounds from_backward(backward_, *saved.backward.labels, forward_, clock_);
  auto [forward, backward] = run_both(
      second_thread_, [&] { return label_whole_day(forward_, saved.forward, backward_, from_backward); },
      [&] { return label_whole_day(backward_, saved.backward, forward_, *from_forward); });
  bounds.backward = take(std::move(forward));
  bounds.forward = take(std::move(backward));
}

}  // namespace cgpdp
