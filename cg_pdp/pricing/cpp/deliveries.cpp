#include "pricing/cpp/deliveries.h"

#include <algorithm>
#include <array>
#include <utility>

namespace cgpdp {

constexpr std::size_t kMostKnown = 1 << 21;

double Deliveries::latest(int node, std::span<const int> open) {
  if (graph_.nodes >= 1 << 16) return kInfinity;
  if (open.size() <= kLargest) return exact(node, open);
  std::array<int, kLargest> urgent;
  const auto due = [&](int request) { return std::pair(graph_.latest[graph_.last[request]], request); };
  std::ranges::partial_sort_copy(open, urgent, {}, due, due);
  std::ranges::sort(urgent);
  return exact(node, urgent);
}

Deliveries::Known& Deliveries::slot(const Key& key) {
  const std::uint64_t mixed = (key.low ^ (key.low >> 31) ^ key.high * 0xc2b2ae3d27d4eb4f) * 0x9e3779b97f4a7c15;
  return known_[mixed >> 40 & (known_.size() - 1)];
}

double Deliveries::exact(int node, std::span<const int> open) {
  if (open.empty()) return graph_.latest[node];
  Key key{std::uint64_t(node), 0};
  for (const int request : open) key = {key.low << 16 | (request + 1), key.high << 16 | key.low >> 48};
  if (const Known& known = slot(key); known.key == key) return known.latest;

  double best = -kInfinity;
  std::array<int, kLargest> rest;
  std::copy(open.begin() + 1, open.end(), rest.begin());
  for (std::size_t at = 0; at < open.size(); ++at) {
    if (at) rest[at - 1] = open[at - 1];
    const int next = graph_.last[open[at]];
    const double lead = graph_.soonest[node][next];
    if (lead == kInfinity || graph_.latest[next] - lead <= best) continue;
    const double there = std::min(graph_.latest[next], exact(next, {rest.data(), open.size() - 1}));
    if (there >= graph_.opens[next]) best = std::max(best, there - lead);
  }

  if (++misses_ > known_.size() && known_.size() < kMostKnown) {
    for (const Known& known : std::exchange(known_, std::vector<Known>(4 * known_.size()))) slot(known.key) = known;
  }
  slot(key) = {key, best};
  return best;
}

}  // namespace cgpdp
