#pragma once

// The labels kept at one node, indexed for dominance. Labels are kept in order of time, so every one here is
// early enough to dominate any that comes later, and time need not be stored.

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "pricing/cpp/bits.h"

namespace cgpdp {

struct Candidate {
  double cost;
  const double* keys;
  const Word* open;
  const Word* closed;
  std::span<const int> open_list;  // Ascending.
  int rigid;                       // How many of the open requests are rigid.
};

// A trie over the open sets: the subsets of one set are the branches that use only its requests.
template <int Words>
class Front {
 public:
  Front(int words, int keys, const Word* rigid, bool compare_closed)
      : words_(words), keys_(keys), rigid_(rigid), compare_closed_(compare_closed), branches_(1) {}

  bool dominates(const Candidate& label) const { return search(0, label.rigid, label); }

  // `lost` holds the requests that no later label here can serve. Returns the bytes that this took.
  std::size_t insert(const Candidate& label, const Word* lost) {
    std::size_t bytes = 0;
    int at = 0;
    for (const int request : label.open_list) {
      auto& children = branches_[at].children;
      auto child = std::ranges::find(children, request, &Child::request);
      if (child == children.end()) {
        children.push_back({label.cost, request, at = int(branches_.size())});
        branches_.emplace_back();
        bytes += 2 * (sizeof(Branch) + sizeof(Child));
      } else {
        child->least = std::min(child->least, label.cost);
        at = child->branch;
      }
    }
    std::vector<Word>& rows = branches_[at].rows;
    const std::size_t before = rows.capacity();
    insert_row(rows, label, lost);
    return bytes + (rows.capacity() - before) * sizeof(Word);
  }

 private:
  struct Child {
    double least;  // The lowest cost anywhere below.
    int request, branch;
  };
  struct Branch {
    std::vector<Child> children;
    std::vector<Word> rows;  // Cost, closed set and keys of each label, by ascending cost.
  };

  int words() const { return Words ? Words : words_; }
  int stride() const { return 1 + words() + keys_; }
  static double number(Word word) { return std::bit_cast<double>(word); }

  bool search(int at, int rigid_left, const Candidate& label) const {
    const Branch& branch = branches_[at];
    if (rigid_left == 0) {
      const Word* end = branch.rows.data() + branch.rows.size();
      for (const Word* row = branch.rows.data(); row != end && number(*row) <= label.cost; row += stride()) {
        if (compare_closed_ && !is_subset(row + 1, label.closed, words())) continue;
        int k = 0;
        while (k < keys_ && number(row[1 + words() + k]) <= label.keys[k]) ++k;
        if (k == keys_) return true;
      }
    }
    for (const Child& child : branch.children) {
      if (has(label.open, child.request) && child.least <= label.cost &&
          search(child.branch, rigid_left - has(rigid_, child.request), label)) {
        return true;
      }
    }
    return false;
  }

  // Rows that the new one beats in all but time are dropped: it dominates whatever they still could.
  void insert_row(std::vector<Word>& rows, const Candidate& label, const Word* lost) const {
    const std::size_t step = stride();
    std::size_t place = rows.size();
    while (place && number(rows[place - step]) >= label.cost) place -= step;
    std::size_t kept = place;
    for (std::size_t at = place; at < rows.size(); at += step) {
      const Word* row = &rows[at];
      bool beaten = true;
      for (int w = 0; compare_closed_ && w < words(); ++w) beaten &= !(label.closed[w] & ~row[1 + w] & ~lost[w]);
      for (int k = 0; k < keys_; ++k) beaten &= label.keys[k] <= number(row[1 + words() + k]);
      if (beaten) continue;
      if (kept != at) std::copy_n(row, step, &rows[kept]);
      kept += step;
    }
    rows.resize(kept);
    Word* row = &*rows.insert(rows.begin() + place, step, 0);
    row[0] = std::bit_cast<Word>(label.cost);
    std::copy_n(label.closed, words(), row + 1);
    for (int k = 0; k < keys_; ++k) row[1 + words() + k] = std::bit_cast<Word>(label.keys[k]);
  }

  int words_, keys_;
  const Word* rigid_;
  bool compare_closed_;
  std::vector<Branch> branches_;
};

}  // namespace cgpdp
