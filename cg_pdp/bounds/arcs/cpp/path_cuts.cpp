// Infeasible-path cuts in the tournament form (Ascheuer, Fischetti and Grötschel 2000). If no vehicle can make k stops
// one after the other within their windows, at most k - 2 arcs lead from one of them to a later one.

#include "bounds/arcs/cpp/separation.h"
#include "rules/time_windows.h"

namespace cgpdp {
namespace {

// A depth-first search along the solution's arcs, for as long as the path's cut would be violated.
class PathSearch {
 public:
  explicit PathSearch(ArcSeparation& separation)
      : separation_(separation),
        vertices_(separation.vertices),
        leaving_(vertices_.size),
        entering_(vertices_.size),
        on_path_(vertices_.size) {
    for (const Flow& flow : separation.flows) {
      if (flow.tail == flow.head || flow.head < vertices_.depots) continue;
      leaving_[flow.tail].push_back(flow);
      entering_[flow.head].push_back(flow);
    }
  }

  void from(int stop) {
    std::vector<double> times;
    for (const Graph* graph : vertices_.graphs)
      times.push_back(time_windows::earliest_at(*graph, kStart, 0, vertices_.node(stop)));
    steps_left_ = kMostSteps;
    visit(stop, times, 0);
  }

 private:
  static constexpr int kMostSteps = 300;

  // `times` has each type's earliest start of service at the stop. `missing` is what the path's arcs lack to be whole.
  void visit(int stop, const std::vector<double>& times, double missing) {
    --steps_left_;
    separation_.work += 4;
    path_.push_back(stop);
    on_path_[stop] = true;
    if (std::ranges::min(times) == kInfinity) {
      offer();
      steps_left_ = 0;
    }
    for (const Flow& flow : leaving_[stop]) {
      double lacks = missing + 1;
      for (const Flow& entry : entering_[flow.head]) lacks -= on_path_[entry.tail] * entry.value;
      if (steps_left_ > 0 && !on_path_[flow.head] && lacks < 0.9) visit(flow.head, advanced(times, flow), lacks);
    }
    on_path_[stop] = false;
    path_.pop_back();
  }

  std::vector<double> advanced(std::vector<double> times, const Flow& flow) const {
    const int tail = vertices_.node(flow.tail), head = vertices_.node(flow.head);
    for (int type = 0; type < vertices_.depots; ++type) {
      const Graph& graph = *vertices_.graphs[type];
      const double time = time_windows::advance(graph, times[type], tail, head);
      times[type] = graph.arcs[tail][head] && time_windows::in_time(graph, head, time * (1 - 1e-12)) ? time : kInfinity;
    }
    return times;
  }

  void offer() {
    if (path_.size() < 2) return;
    ArcRow cut{.blocks = {}, .upper = double(path_.size()) - 2};
    Members later = on_path_;
    for (const int stop : std::span(path_).first(path_.size() - 1)) {
      Members alone(vertices_.size);
      alone[stop] = true;
      later[stop] = false;
      cut.blocks.push_back({std::move(alone), later});
    }
    separation_.offer(std::move(cut));
  }

  ArcSeparation& separation_;
  const Vertices& vertices_;
  std::vector<std::vector<Flow>> leaving_, entering_;
  std::vector<int> path_;
  Members on_path_;
  int steps_left_ = 0;
};

}  // namespace

void separate_infeasible_paths(ArcSeparation& separation) {
  const Vertices& vertices = separation.vertices;
  const auto has_windows = [](const Graph* graph) { return std::ranges::min(graph->latest) < kInfinity; };
  if (vertices.depots == 1 && !has_windows(vertices.graphs[0])) return;
  PathSearch search(separation);
  for (int stop = vertices.depots; stop < vertices.size && !separation.deadline.expired(); ++stop) search.from(stop);
}

}  // namespace cgpdp
