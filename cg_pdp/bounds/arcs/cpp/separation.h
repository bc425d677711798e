#pragma once

// Separation for the arc relaxation. A heuristic proposes sets of stops, and a cut is made from its sets alone. So a
// cut is valid whatever the heuristic does.

#include <unordered_set>
#include <utility>
#include <vector>

#include "bounds/arcs/cpp/rows.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

inline constexpr double kArcViolation = 1e-3;  // A cut that is violated by less is not worth a row.

// One solution of the LP, and the violated cuts that have been found for it.
class ArcSeparation {
 public:
  ArcSeparation(const Vertices& numbering, std::vector<Flow> solution, const Deadline& limit)
      : vertices(numbering), flows(std::move(solution)), deadline(limit) {
    for (int depot = 0; depot < vertices.depots; ++depot) depots.push_back(depot);
  }

  // Keeps the cut if it is violated and new.
  void offer(ArcRow cut) {
    const double violated_by = violation(cut, flows);
    work += flows.size() / 4 * cut.blocks.size();
    if (violated_by >= kArcViolation && known_.insert(cut.hash()).second)
      found.emplace_back(violated_by, std::move(cut));
  }

  // The arcs that leave a set of stops.
  Block exits(const Members& set) const {
    Block block{set, set, 1, std::vector<double>(vertices.size)};
    for (int vertex = 0; vertex < vertices.size; ++vertex) {
      block.heads[vertex] = !set[vertex];
      if (set[vertex] && vertices.required[vertex]) block.needs[vertex] = 1.0 / vertices.size;
    }
    return block;
  }

  const Vertices& vertices;
  const std::vector<Flow> flows;
  const Deadline& deadline;
  std::vector<int> depots;
  std::vector<std::pair<double, ArcRow>> found;  // With their violations.
  std::size_t work = 0;

 private:
  std::unordered_set<std::uint64_t> known_;
};

void separate_subtours(ArcSeparation& separation);
void separate_blossoms(ArcSeparation& separation);
// `places` gives the same number to stops that are best taken together.
void separate_capacities(ArcSeparation& separation, const std::vector<int>& places);
void separate_precedences(ArcSeparation& separation);
void separate_infeasible_paths(ArcSeparation& separation);

}  // namespace cgpdp
