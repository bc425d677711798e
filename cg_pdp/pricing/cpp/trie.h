#pragma once

// An index of labels by their sets of open requests, which finds the subsets of a set quickly.

#include <algorithm>
#include <span>
#include <vector>

#include "network/cpp/bits.h"

namespace cgpdp {

// The requests that a label has on board.
struct OpenRequests {
  const Word* set;
  std::span<const int> list;  // Ascending.
  int unskippable;            // How many are unskippable.
  Word folded;                // The union of the set's words, for a quick test of subsets.

  // `list` is the storage for the list.
  static OpenRequests of(const Word* set, const Word* unskippable, int words, std::vector<int>& list) {
    list.clear();
    int count = 0;
    Word folded = 0;
    for (int w = 0; w < words; ++w) {
      folded |= set[w];
      for_each_item(set[w], w, [&](int request) {
        list.push_back(request);
        count += has(unskippable, request);
      });
    }
    return {set, list, count, folded};
  }
};

// A leaf for each set of open requests. The subsets of one set are the branches that use only its requests.
template <class Leaf>
class Trie {
 public:
  // The leaf of this set, made if need be, for a label of this cost.
  Leaf& leaf_for(const OpenRequests& open, double cost) {
    int at = 0;
    for (const int request : open.list) {
      auto& children = branches_[at].children;
      auto child = std::ranges::find(children, request, &Child::request);
      if (child == children.end()) {
        at = int(branches_.size());
        children.push_back({cost, open.folded, request, at});
        branches_.emplace_back();
      } else {
        child->least = std::min(child->least, cost);
        child->common &= open.folded;
        at = child->branch;
      }
    }
    return branches_[at].leaf;
  }

  // Whether `test` holds for the leaf of this very set. Leaves with nothing as cheap as `most` may be passed over.
  template <class Test>
  bool at_set(const OpenRequests& open, double most, Test&& test) const {
    int at = 0;
    for (const int request : open.list) {
      const auto& children = branches_[at].children;
      const auto child = std::ranges::find(children, request, &Child::request);
      if (child == children.end() || child->least > most) return false;
      at = child->branch;
    }
    return test(branches_[at].leaf);
  }

  // The same for any subset that has all the unskippable requests.
  template <class Test>
  bool at_subset(const OpenRequests& open, const Word* unskippable, double most, Test&& test) const {
    if (open.unskippable == int(open.list.size())) return at_set(open, most, test);
    const auto search = [&](const auto& self, const Branch& branch, int unskippable_left) -> bool {
      if (unskippable_left == 0 && test(branch.leaf)) return true;
      for (const Child& child : branch.children) {
        if ((child.common & ~open.folded) || child.least > most || !has(open.set, child.request)) continue;
        if (self(self, branches_[child.branch], unskippable_left - has(unskippable, child.request))) return true;
      }
      return false;
    };
    return search(search, branches_[0], open.unskippable);
  }

  template <class Use>
  void each_leaf(Use&& use) {
    for (Branch& branch : branches_) use(branch.leaf);
  }

  std::size_t bytes() const { return 2 * branches_.size() * (sizeof(Branch) + sizeof(Child)); }

 private:
  // The edge to a branch whose sets also have this request.
  struct Child {
    double least;  // The lowest cost anywhere below,
    Word common;   // and the bits that all the folded sets there have.
    int request, branch;
  };
  struct Branch {
    std::vector<Child> children;
    Leaf leaf;
  };

  std::vector<Branch> branches_{1};
};

}  // namespace cgpdp
