// Concatenations of the further rules' segments.

#include "heuristics/cpp/segment_tester.h"

#include <algorithm>

namespace cgpdp {

SegmentTester::SegmentTester(const Graph& graph)
    : graph_(graph),
      rules_(graph),
      size_(rules_.size()),

      node_segments_(graph.nodes, size_) {
  for (int node = 0; node < graph.nodes; ++node) rules_.node_segment(node, node_segments_[node]);
  trial_.segment.resize(size_);
  carried_.segment.resize(size_);
}

bool SegmentTester::fill(Route& route) const {
  const std::vector<int>& nodes = route.nodes;
  const int end = route.end_position();
  route.rule_segments.resize(prefix_index(end + 1));
  const auto prefix = [&](int place) { return &route.rule_segments[prefix_index(place)]; };
  const auto suffix = [&](int place) { return &route.rule_segments[suffix_index(place)]; };
  std::copy_n(node_segments_[kStart], size_, prefix(0));
  std::copy_n(node_segments_[kEnd], size_, suffix(end));
  if (route.empty()) return true;  // The vehicle stays where it is, and no arc joins its start to its end.
  bool feasible = true;
  for (int place = 1; place <= end; ++place) {
    const int node = nodes[place];
    feasible &= rules_.concatenate(prefix(place - 1), nodes[place - 1], node, node_segments_[node], prefix(place));
  }
  for (int place = end - 1; place > 0; --place) {
    const int node = nodes[place];
    rules_.concatenate(node_segments_[node], node, nodes[place + 1], suffix(place + 1), suffix(place));
  }
  return feasible;
}

void SegmentTester::begin_at(Prefix& prefix, const Route& route, int place) const {
  std::copy_n(&route.rule_segments[prefix_index(place)], size_, prefix.segment.data());
  prefix.last_node = route.nodes[place];
  prefix.feasible = true;
}

void SegmentTester::append(Prefix& prefix, int node) const {
  double* segment = prefix.segment.data();
  prefix.feasible =
      prefix.feasible && rules_.concatenate(segment, prefix.last_node, node, node_segments_[node], segment);
  prefix.last_node = node;
}

// Whether the prefix, followed by the route from this position on, keeps the rules.
bool SegmentTester::ends_with(Prefix& prefix, const Route& route, int place) const {
  double* segment = prefix.segment.data();
  const double* suffix = &route.rule_segments[suffix_index(place)];
  return prefix.feasible && rules_.concatenate(segment, prefix.last_node, route.nodes[place], suffix, segment);
}

bool SegmentTester::allows(const Route& route, int request, const Insertion& where) {
  const int first = graph_.first[request], last = graph_.last[request];
  if (where.first == where.last) {
    begin_at(trial_, route, where.first);
    if (where.reload == Insertion::Reload::before) append(trial_, kReload);
    append(trial_, first);
    if (last != first) append(trial_, last);
    if (where.reload == Insertion::Reload::after) append(trial_, kReload);
  } else {
    if (carried_first_ != where.first || carried_last_ > where.last) {
      begin_at(carried_, route, where.first);
      append(carried_, first);
      carried_first_ = carried_last_ = where.first;
    }
    for (; carried_last_ < where.last; ++carried_last_) append(carried_, route.nodes[carried_last_ + 1]);
    trial_ = carried_;
    append(trial_, last);
  }
  return ends_with(trial_, route, where.last + 1);
}

bool SegmentTester::allows_link(const Route& head, int cut, const Route& tail, int after) {
  if (cut == 0 && after + 1 == tail.end_position()) return true;  // The route is empty.
  begin_at(trial_, head, cut);
  if (tail.type == head.type) return ends_with(trial_, tail, after + 1);
  // Another type has other rules, and another end.
  for (int place = after + 1; place <= tail.end_position(); ++place) append(trial_, tail.nodes[place]);
  return trial_.feasible;
}

}  // namespace cgpdp
