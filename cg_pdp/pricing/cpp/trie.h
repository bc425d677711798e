#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "network/cpp/bits.h"

namespace cgpdp {

// The requests that a label has on board.
struct Open {
  const Word* set;
  std::span<const int> list;  // Ascending.
  int rigid;                  // How many are rigid.
  Word folded;                // The set's words as one.

  static Open of(const Word* set, const Word* rigid, int words, std::vector<int>& list) {
    list.clear();
    int count = 0;
    Word folded = 0;
    for (int w = 0; w < words; ++w) {
      folded |= set[w];
      for_each_item(set[w], w, [&](int request) { list.push_back(request), count += has(rigid, request); });
    }
    return {set, list, count, folded};
  }
};

// A leaf for each set of open requests. The subsets of one set are the branches that use only its requests.
template <class Leaf>
class Trie {
 public:
  Leaf& leaf_for(const Open& open, double cost) {
    int at = 0;
    for (const int request : open.list) {
      auto& children = branches_[at].children;
      auto child = std::ranges::find(children, request, &Child::request);
      if (child == children.end()) {
        children.push_back({cost, open.folded, request, at = int(branches_.size())});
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
  bool at_set(const Open& open, double most, Test&& test) const {
    int at = 0;
    for (const int request : open.list) {
      const auto& children = branches_[at].children;
      const auto child = std::ranges::find(children, request, &Child::request);
      if (child == children.end() || child->least > most) return false;
      at = child->branch;
    }
    return test(branches_[at].leaf);
  }

  // The same for any subset that has all the rigid requests.
  template <class Test>
  bool at_subset(const Open& open, const Word* rigid, double most, Test&& test) const {
    if (open.rigid == int(open.list.size())) return at_set(open, most, test);
    const auto search = [&](const auto& self, const Branch& branch, int rigid_left) -> bool {
      if (rigid_left == 0 && test(branch.leaf)) return true;
      for (const Child& child : branch.children) {
        if (!(child.common & ~open.folded) && child.least <= most && has(open.set, child.request) &&
            self(self, branches_[child.branch], rigid_left - has(rigid, child.request))) {
          return true;
        }
      }
      return false;
    };
    return search(search, branches_[0], open.rigid);
  }

  std::size_t bytes() const { return 2 * branches_.size() * (sizeof(Branch) + sizeof(Child)); }

 private:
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
