#include "pricing/cpp/delivery_deadlines.h"

#include <algorithm>
#include <array>
#include <utility>

#include "rules/time_windows.h"

namespace cgpdp {

constexpr std::size_t kLargestCache = 1 << 21;

double DeliveryDeadlines::latest(int node, std::span<const int> open) {
  if (graph_.nodes >= (1 << 16)) return kInfinity;  // Such numbers do not fit a key.
  if (open.size() <= kLargest) return best_order(node, open);
  std::array<int, kLargest> urgent;
  const auto due = [&](int request) { return std::pair(graph_.latest[graph_.last[request]], request); };
  std::ranges::partial_sort_copy(open, urgent, {}, due, due);
  std::ranges::sort(urgent);
  return best_order(node, urgent);
}

DeliveryDeadlines::Entry& DeliveryDeadlines::slot(const Key& key) {
  const std::uint64_t mixed = (key.low ^ (key.low >> 31) ^ key.high * 0xc2b2ae3d27d4eb4f) * 0x9e3779b97f4a7c15;
  return cache_[(mixed >> 40) & (cache_.size() - 1)];
}

double DeliveryDeadlines::best_order(int node, std::span<const int> open) {
  if (open.empty()) return graph_.latest[node];
  Key key{std::uint64_t(node), 0};
  for (const int request : open) key = {(key.low << 16) | (request + 1), (key.high << 16) | (key.low >> 48)};
  const Entry& cached = slot(key);
  if (cached.key == key) return cached.latest;

  double best = -kInfinity;
  std::array<int, kLargest> rest;  // The open requests without the one that is delivered next.
  std::copy(open.begin() + 1, open.end(), rest.begin());
  for (std::size_t at = 0; at < open.size(); ++at) {
    if (at > 0) rest[at - 1] = open[at - 1];
    const int next = graph_.last[open[at]];
    if (time_windows::latest_to_reach(graph_, node, next) <= best) continue;
    const double there = std::min(graph_.latest[next], best_order(next, {rest.data(), open.size() - 1}));
    if (there >= graph_.opens[next]) best = std::max(best, there - graph_.soonest[node][next]);
  }

  ++misses_;
  if (misses_ > cache_.size() && cache_.size() < kLargestCache) {
    const std::vector<Entry> old = std::exchange(cache_, std::vector<Entry>(4 * cache_.size()));
    for (const Entry& entry : old) slot(entry.key) = entry;
  }
  slot(key) = {key, best};
  return best;
}

}  // namespace cgpdp
