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
#include <array>
#include <bit>
#include <vector>

#include "pricing/cpp/direction.h"
#include "pricing/cpp/splitting.h"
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

  // How many sets of open requests all tests so far have looked at.
  std::size_t sets_searched() const { return sets_searched_; }

  bool dominates(const Candidate& label) {
    return trie_.at_subset(label.open, direction_->unskippable.data(), label.cost, [&](const Part& part) {
      ++sets_searched_;
      return part.fork < 0 ? row_dominates(part.rows, label, label.cost) : fork_dominates(part, label, label.cost);
    });
  }

  // Returns the bytes that this took.
  std::size_t insert(const Candidate& label) {
    const std::size_t trie_bytes = trie_.bytes();
    Part* part = &trie_.leaf_for(label.open, label.cost);
    int turn = 0;
    while (part->fork >= 0) {
      Fork& fork = forks_[part->fork];
      const bool side = side_of(fork.split, label);
      fork.least[side] = std::min(fork.least[side], label.cost);
      part = &fork.sides[side];
      turn = fork.next_turn;
    }
    const std::size_t capacity = part->rows.capacity();
    insert_row(part->rows, label);
    std::size_t bytes = trie_.bytes() - trie_bytes + (part->rows.capacity() - capacity) * sizeof(Word);
    if (part->rows.size() >> part->failed_splits > std::size_t(direction_->longest_list) * stride_)
      bytes += divide(*part, turn);
    return bytes;
  }

 private:
  using Rows = std::vector<Word>;  // Cost, memory, keys and cuts of each label, by ascending cost.

  // A list of labels, or the number of the fork that has divided it.
  struct Part {
    Rows rows;
    int fork = -1;
    int failed_splits = 0;  // After each, it may grow twice as long.
  };
  struct Fork {
    Split split;
    int next_turn;
    std::array<double, 2> least;  // The lowest cost on each side.
    std::array<Part, 2> sides;
  };

  // Only the rows that cost at most `most` are looked at.
  [[gnu::always_inline]] bool row_dominates(const Rows& rows, const Candidate& label, double most) const {
    const Word* end = rows.data() + rows.size();
    for (const Word* row = rows.data(); row != end && number(*row) <= most; row += stride_) {
      Word obstacles = 0;
      for (int w = 0; w < words(); ++w) obstacles |= row[1 + w] & ~(label.memory[w] | label.unreachable[w]);
      if (obstacles) continue;
      int k = 0;
      while (k < keys_ && number(row[1 + words() + k]) <= label.keys[k]) ++k;
      if (k == keys_ && direction_->cuts.covers(margin(row, label, 1), row + 1 + words() + keys_, label.cuts))
        return true;
    }
    return false;
  }

  // Side 1 can dominate only a label that belongs there too, or that is dearer by the cut's penalty.
  bool fork_dominates(const Part& part, const Candidate& label, double most) const {
    if (part.fork < 0) return row_dominates(part.rows, label, most);
    const auto& [split, next_turn, least, sides] = forks_[part.fork];
    const auto side_dominates = [&](int side, double within) {
      return least[side] <= within && fork_dominates(sides[side], label, within);
    };
    if (side_of(split, label) || (split.kind == Split::Kind::memory && has(label.unreachable, split.index)))
      return side_dominates(1, most) || side_dominates(0, most);
    if (side_dominates(0, most)) return true;
    return split.kind == Split::Kind::cut && side_dominates(1, most - direction_->cuts.penalty(split.index));
  }

  static bool side_of(const Split& split, const Candidate& label) {
    return split.side_of([&](int k) { return label.keys[k]; }, label.memory, label.cuts);
  }

  bool side_of(const Split& split, const Word* row) const {
    const Word* keys = row + 1 + words();
    return split.side_of([&](int k) { return number(keys[k]); }, row + 1, keys + keys_);
  }

  // Rows that the new one dominates in all but time are dropped: it dominates whatever they still could.
  void insert_row(Rows& rows, const Candidate& label) const {
    const std::size_t step = stride_;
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
  }

  // Returns the bytes that this took.
  [[gnu::noinline]] std::size_t divide(Part& part, int turn) {
    SplitSample sample(keys_, words(), direction_->cuts.words);
    const Word* end = part.rows.data() + part.rows.size();
    for (const Word* row = part.rows.data(); row != end; row += stride_) {
      const Word* keys = row + 1 + words();
      sample.add(number(*row), [&](int k) { return number(keys[k]); }, row + 1, keys + keys_);
    }
    const std::optional<Split> split = sample.choose(turn, direction_->cuts);
    if (!split) {
      ++part.failed_splits;
      return 0;
    }
    Fork fork{*split, turn, {kInfinity, kInfinity}, {}};
    for (const Word* row = part.rows.data(); row != end; row += stride_) {
      const bool side = side_of(*split, row);
      fork.least[side] = std::min(fork.least[side], number(*row));
      fork.sides[side].rows.insert(fork.sides[side].rows.end(), row, row + stride_);
    }
    part = {.rows = {}, .fork = int(forks_.size())};
    forks_.push_back(std::move(fork));  // Last, since it may move `part`.
    return 2 * sizeof(Fork);
  }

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
  Trie<Part> trie_;
  std::vector<Fork> forks_;
  std::size_t sets_searched_ = 0;
};

}  // namespace cgpdp
