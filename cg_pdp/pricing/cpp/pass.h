#pragma once

// A labelling pass: one run of the labelling algorithm in one direction.

#include "pricing/cpp/completion_bounds.h"
#include "pricing/cpp/join.h"

namespace cgpdp {

// What a pass is asked.
struct Pass {
  const Matrix<Word>* memory;  // The ng-memory. By node: the requests that a label there remembers having served.
  ResourceOptions options;
  Limits limits;
  double threshold = -kInfinity;  // Routes with a lower reduced cost are returned,
  std::size_t most_routes = 1;    // up to this many.
  int beam = 0;                   // How many better labels at a node rule a label out; 0 for an exact pass.
  bool pickups_forget = true;     // If not, a label keeps all of its memory at a pickup.
  double until = kInfinity;       // Later labels are left to the other direction.

  // The labels of an earlier pass that went until `resumed_at`. This one takes them over, and goes on from there.
  Labels* resumed = nullptr;
  double resumed_at = -kInfinity;

  // A label is dropped unless it may lead to a reduced cost below `gap`. That is judged by the completion bounds, and
  // from the time `join_from` on by joining it to the other direction's labels.
  double gap = kInfinity;
  const CompletionBounds* completion_bounds = nullptr;
  const Join* join = nullptr;
  double join_from = -kInfinity;
  Matrix<std::uint8_t>* used_arcs = nullptr;  // For arc fixing: takes the arcs on which a label passed that test.
};

// What a pass gives.
struct PassResult {
  Labels labels;
  BestRoutes routes;
  Ending ending = Ending::finished;
  std::size_t sets_searched = 0;  // The sets of open requests that dominance has looked at.
  Path endless = {};  // A path longer than any route, if the pass was abandoned for one. It keeps going round a cycle.
};

PassResult run_pass(Direction& direction, const Pass& pass, const Deadline& deadline);

}  // namespace cgpdp
