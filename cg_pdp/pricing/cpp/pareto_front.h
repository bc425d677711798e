#pragma once

// Dominance. One label dominates another at the same node if it can follow every way on that the other has, at no
// greater reduced cost. For that it must
// - be no later, and have no greater key under any rule;
// - have a subset of the other's open requests, with all the unskippable ones (skipping.h);
// - remember no request that the other can still serve;
// - be cheaper by all the penalties of subset-row cuts that it may yet pay and the other not.
//
// Labels are compared one by one. Four at once with AVX2 save at most 4% of labelling, and nothing in portable code.

#include <algorithm>
#include <bit>
#include <vector>

#include "pricing/cpp/direction.h"
#include "pricing/cpp/trie.h"

namespace cgpdp {

// A label as dominance sees it.
struct Candidate {
  double cost;
  const double* keys;
  OpenRequests open;
  const Word* memory;       // The requests that it remembers having served.
  const Word* unreachable;  // Those that neither it nor any later label at its node can serve.
  const Word* cuts;
};

// The labels kept at one node. They come in order of time, so every one here is early enough to dominate any that comes
// later, and time need not be stored.
template <int Words>
class ParetoFront {
 public:
  ParetoFront(const Direction& direction, int keys, int cost_key)
      : direction_(&direction), keys_(keys), cost_key_(cost_key), stride_(1 + words() + keys + direction.cuts.words) {}

  bool dominates(const Candidate& label) const {
    return trie_.at_subset(label.open, direction_->unskippable.data(), label.cost, [&](const Rows& rows) {
      const Word* end = rows.data() + rows.size();
      for (const Word* row = rows.data(); row != end && number(*row) <= label.cost; row += stride_) {
        Word obstacles = 0;
        for (int w = 0; w < words(); ++w) obstacles |= row[1 + w] & ~(label.memory[w] | label.unreachable[w]);
        if (obstacles) continue;
        int k = 0;
        while (k < keys_ && number(row[1 + words() + k]) <= label.keys[k]) ++k;
        if (k == keys_ && direction_->cuts.covers(margin(row, label, 1), row + 1 + words() + keys_, label.cuts))
          return true;
      }
      return false;
    });
  }

  // Returns the bytes that this took. Rows that the new one dominates in all but time are dropped: it dominates
  // whatever they still could.
  std::size_t insert(const Candidate& label) {
    const std::size_t trie_bytes = trie_.bytes(), step = stride_;
    Rows& rows = trie_.leaf_for(label.open, label.cost);
    const std::size_t capacity = rows.capacity();
    std::size_t place = rows.size();
    while (place > 0 && number(rows[place - step]) >= label.cost) place -= step;
    std::size_t kept = place;
    for (std::size_t at = place; at < rows.size(); at += step) {
      const Word* row = &rows[at];
      bool dominated = true;
      for (int w = 0; w < words(); ++w) dominated &= !(label.memory[w] & ~row[1 + w] & ~label.unreachable[w]);
      for (int k = 0; k < keys_; ++k) dominated &= label.keys[k] <= number(row[1 + words() + k]);
      if (dominated && direction_->cuts.covers(margin(row, label, -1), label.cuts, row + 1 + words() + keys_)) continue;
      if (kept != at) copy_few(row, stride_, &rows[kept]);
      kept += step;
    }
    rows.resize(kept);
    Word* row = &*rows.insert(rows.begin() + place, step, 0);
    *row++ = std::bit_cast<Word>(label.cost);
    for (int w = 0; w < words(); ++w) *row++ = label.memory[w];
    for (int k = 0; k < keys_; ++k) *row++ = std::bit_cast<Word>(label.keys[k]);
    copy_few(label.cuts, direction_->cuts.words, row);
    return trie_.bytes() - trie_bytes + (rows.capacity() - capacity) * sizeof(Word);
  }

 private:
  using Rows = std::vector<Word>;  // Cost, memory, keys and cuts of each label, by ascending cost.

  int words() const { return Words ? Words : direction_->words; }
  static double number(Word word) { return std::bit_cast<double>(word); }

  // How much cheaper the row is than the label, or with `sign` -1 the reverse. A key that is made from the cost
  // has to cover the cuts too.
  double margin(const Word* row, const Candidate& label, double sign) const {
    const double cheaper = sign * (label.cost - number(*row));
    if (cost_key_ < 0) return cheaper;
    return std::min(cheaper, sign * (label.keys[cost_key_] - number(row[1 + words() + cost_key_])));
  }

  const Direction* direction_;
  int keys_, cost_key_, stride_;
  Trie<Rows> trie_;
};

}  // namespace cgpdp
