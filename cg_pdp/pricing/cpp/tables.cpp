#include <algorithm>

#include "pricing/cpp/pricer.h"

namespace cgpdp {

// More requests than this share steps, which keeps the table of lost requests quadratic in size.
constexpr int kMostSteps = 128;

Tables::Tables(const Graph& source)
    : graph(source),
      words(words_for(graph.requests)),
      successors(graph.nodes, words),
      memory(graph.nodes, words),
      rigid(words),
      reduced(graph.nodes, graph.nodes),
      owed(graph.requests),
      after_reload(graph.nodes),
      steps_(std::min(graph.requests, kMostSteps)),
      cutoffs_(graph.nodes, steps_),
      lost_(graph.nodes * (steps_ + 1), words) {
  std::vector<std::pair<double, int>> order(graph.requests);
  for (int node = 0; node < graph.nodes; ++node) {
    horizon = std::max(horizon, graph.latest[node] < kInfinity ? graph.latest[node] : graph.opens[node]);
    for (int request = 0; request < graph.requests; ++request) {
      const int first = graph.first[request];
      const double lead = graph.soonest[node][first];
      const bool ever = graph.serves[request] && lead < kInfinity;
      order[request] = {ever ? graph.latest[first] - lead : -kInfinity, request};
      if (graph.serves[request] && graph.arcs[node][first]) add(successors[node], request);
    }
    std::sort(order.begin(), order.end());
    for (int step = 0, next = 0; step < steps_; ++step) {
      Word* set = lost_[node * (steps_ + 1) + step + 1];
      std::copy_n(set - words, words, set);
      for (; next < (step + 1) * graph.requests / steps_; ++next) add(set, order[next].second);
      cutoffs_[node][step] = order[next - 1].first;
    }
  }
}

const Word* Tables::unreachable(int node, double time) const {
  const double* cutoffs = cutoffs_[node];
  int below = 0;  // A binary search without branches, which would be mispredicted.
  for (int left = steps_ + 1; left > 1; left -= left / 2) below += (cutoffs[below + left / 2 - 1] < time) * (left / 2);
  return lost_[node * (steps_ + 1) + below];
}

}  // namespace cgpdp
