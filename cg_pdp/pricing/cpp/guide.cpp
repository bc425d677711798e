// The part of `Pricer` that lets the paths with loosened pairs bound the labels of the true routes.

#include <stdexcept>

#include "pricing/cpp/both.h"
#include "pricing/cpp/pricer.h"

namespace cgpdp {

Priced Pricer::price(const Duals& duals, const Effort& effort, const UnpairedPricing* guide, const Deadline& deadline) {
  if (!guide) return rounds(duals, effort, {}, nullptr, deadline);
  if (guide->surcharge == 0) return guide->pricer.rounds(guide->duals, effort, {}, nullptr, deadline);
  Survey seen;
  Priced priced = survey(*guide, effort, std::nullopt, seen, deadline);
  priced.least -= guide->surcharge;
  if (priced.ending != Ending::finished) return priced;
  const Priced paired = rounds(duals, effort, seen, nullptr, deadline);
  for (int at = 0; at < paired.routes.size(); ++at) priced.routes.push(paired.routes, at);
  priced.least = std::max(priced.least, paired.least);
  priced.found = paired.found, priced.ending = paired.ending;
  priced.labels += paired.labels, priced.largest += paired.largest;
  return priced;
}

Priced Pricer::survey(const UnpairedPricing& guide, const Effort& effort, std::optional<double> gap, Survey& seen,
                      const Deadline& deadline) {
  Pricer& other = guide.pricer;
  if (&other.whole_ != &graph || !other.loose() || other.paired_ || !(guide.surcharge >= 0))
    throw std::invalid_argument("the guide does not fit the graph");
  Duals duals = guide.duals;
  duals.constant += guide.surcharge;
  Halves halves;
  Priced priced = other.rounds(duals, effort, {}, &halves, deadline);
  seen.ceiling = gap.value_or(std::min(priced.found, std::max(effort.threshold, 0.0)));
  // The mirror knows no duals for the ways through a reload.
  if (guide.bounds && priced.ending == Ending::finished && duals.reloads.empty())
    other.look_ahead(duals, halves, seen.ceiling + guide.surcharge, seen, priced, deadline);

  // The bounds have to hold for every path that may dominate a route, so those must obey all that the guide's do.
  cargo_ |= other.cargo_;
  for (int node = 0; node < graph.nodes; ++node) {
    for (int w = 0; w < other.forward_.words; ++w) {
      for_each_item(other.cycles_.memory[node][w], w,
                    [&](int request) { add(cycles_.memory[node], graph.request[other.graph.first[request]]); });
    }
  }
  return priced;
}

// Takes each half of a round on to the end of the day, as far as the other half leaves it hope of a cost below `gap`.
void Pricer::look_ahead(const Duals& duals, Halves& halves, double gap, Survey& seen, Priced& priced,
                        const Deadline& deadline) {
  const double end = clock_.opposite(0);
  const auto go_on = [&](Side& side, Begun& begun, const Side& other, const Outlook* outlook) {
    Sweep task = *begun.task;
    task.threshold = -kInfinity, task.outlook = outlook, task.gap = gap;
    task.begun = begun.labels ? &*begun.labels : nullptr;
    task.after = std::exchange(task.until, kInfinity);
    const std::size_t before = begun.labels ? begun.labels->made : 0;
    Swept swept = sweep(side, task, deadline);
    auto bounds = std::make_unique<Outlook>(side, swept.labels, other, end);
    swept.labels.made -= before;
    return std::pair(std::move(swept), std::move(bounds));
  };
  const auto take = [&](auto&& outcome, std::unique_ptr<Outlook>& outlook) {
    auto& [swept, bounds] = outcome;
    priced.labels += swept.labels.made, priced.largest += swept.labels.made;
    priced.ending = std::max(priced.ending, swept.ending);
    if (swept.runaway.empty()) outlook = std::move(bounds);
  };
  auto behind = std::make_unique<Outlook>(forward_, *halves.forward.labels, backward_, end);
  if (!bidirectional_) {
    if (!backward_.study(deadline)) return void(priced.ending = Ending::deadline);
    backward_.set_duals(mirrored(duals), false);
    backward_.choose_successors(0);
    Begun fresh{halves.forward.task};
    take(go_on(backward_, fresh, forward_, behind.get()), seen.forward);
    seen.backward = std::move(behind);
    return;
  }
  const Outlook ahead(backward_, *halves.backward.labels, forward_, end);
  auto outcomes = run_both(
      parallel, [&] { return go_on(forward_, halves.forward, backward_, &ahead); },
      [&] { return go_on(backward_, halves.backward, forward_, behind.get()); });
  take(outcomes.first, seen.backward);
  take(outcomes.second, seen.forward);
}

}  // namespace cgpdp
