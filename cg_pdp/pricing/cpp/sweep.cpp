#include "pricing/cpp/sweep.h"

#include "pricing/cpp/labeller.h"

namespace cgpdp {

Swept sweep(Side& side, const Sweep& task, const Deadline& deadline) {
  return with_resources(side.graph, [&]<class Used>() {
    if constexpr (Used::kParts == 1) {  // With more resources, the sets are not where the time goes.
      if (side.words == 1) return Labeller<1, Used>(side, task).run(deadline);
      if (side.words == 2) return Labeller<2, Used>(side, task).run(deadline);
      if (side.words == 4) return Labeller<4, Used>(side, task).run(deadline);
    }
    return Labeller<0, Used>(side, task).run(deadline);
  });
}

bool join(const Side& side, const Labels& labels, const Completions& completions, double from, int first, int step,
          Shortlist& routes, const Deadline& deadline) {
  const Graph& graph = side.graph;
  const int words = side.words;
  std::vector<int> list;
  // The latest come first: they are the likeliest to be joined, and so soon lower the limit.
  for (int at = int(labels.kept.size()) - 1 - first, turn = 0; at >= 0; at -= step) {
    if (++turn % 256 == 0 && deadline.expired()) return false;
    const int index = labels.kept[at];
    if (at >= 4 * step) labels.prefetch(labels.kept[at - 4 * step]);
    const Label& label = labels[index];
    const Word *sets = labels.sets(index), *lost = side.unreachable(side.bucket(label.node, label.time));
    const Open open = Open::of(sets, side.rigid.data(), words, list);
    const Half half{label.cost + completions.adjustment(list),
                    label.node,
                    open,
                    sets + words,
                    sets + 2 * words,
                    labels.state(index)};
    const auto through = [&](int head) {
      const double time = std::max(label.time + graph.time[label.node][head], graph.opens[head]);
      if (time <= from || time > graph.latest[head]) return;
      const auto [cost, other] = completions.best(half, head, time, routes.limit());
      if (other >= 0) routes.offer(cost, index, other);
    };
    for (int w = 0; w < words; ++w) {
      const Word next = side.next(label.node, list, half.memory, lost, w);
      for_each_item(next, w, [&](int request) { through(graph.first[request]); });
    }
    for (const int request : list) {
      if (side.arcs[label.node][graph.last[request]]) through(graph.last[request]);
    }
  }
  return true;
}

}  // namespace cgpdp
