#pragma once

#include "pricing/cpp/completions.h"
#include "pricing/cpp/outlook.h"

namespace cgpdp {

// One direction's labelling: what it is asked, and what it gives.
struct Sweep {
  const Matrix<Word>* memory;  // By node: the requests that a label there remembers having served.
  ResourceOptions rules;
  Limits limits;
  double threshold = -kInfinity;  // Routes below it are shortlisted,
  std::size_t shortlist = 1;      // up to this many.
  int beam = 0;                   // How many better labels at a node rule a label out; 0 for an exact sweep.
  bool pickups_forget = true;
  double until = kInfinity;  // Later labels are left to the other direction.

  // The labels of a sweep that went until `after`. This one takes them, and goes on from there.
  Labels* begun = nullptr;
  double after = -kInfinity;

  // A label has to have a completion below the gap: by the outlook, and from some time on by the bounds.
  const Outlook* outlook = nullptr;
  const Completions* bounds = nullptr;
  double from = -kInfinity, gap = kInfinity;
  Matrix<std::uint8_t>* used = nullptr;  // Takes the arcs on which one had.
};

struct Swept {
  Labels labels;
  Shortlist routes;
  Ending ending = Ending::finished;
  Path runaway = {};  // A path longer than any route, if the sweep was abandoned for one.
};

Swept sweep(Side& side, const Sweep& task, const Deadline& deadline);

// Offers the routes that every `step`th forward label from `first` on makes with a backward one, if it gets to
// that one's node after `from`. False if the deadline cut it short.
bool join(const Side& side, const Labels& labels, const Completions& completions, double from, int first, int step,
          Shortlist& routes, const Deadline& deadline);

}  // namespace cgpdp
