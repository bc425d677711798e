#pragma once
// Lists of windows, for stops and for breaks.

#include <algorithm>
#include <span>
#include <stdexcept>
#include <vector>

#include "rules/contract.h"

namespace cgpdp {

struct Window {
  double opens;
  double due;     // Its end as given, which a vehicle that puts things off aims at.
  double latest;  // With the tolerance.
};

// Each list is in rising order. It is read from the rows of timing.py's `window_table`.
class WindowLists {
 public:
  WindowLists() = default;
  WindowLists(const std::vector<double>& table, std::size_t lists) {
    if (lists == 0 || table.size() % (3 * lists) != 0) throw std::invalid_argument("a table of windows is not sound");
    const std::size_t width = table.size() / lists;
    for (std::size_t at = 0; at < table.size(); at += 3) {
      if (table[at] < kInfinity) windows_.push_back({table[at], table[at + 1], table[at + 2]});
      if ((at + 3) % width == 0) begins_.push_back(int(windows_.size()));
    }
  }

  bool empty() const { return begins_.size() == 1; }
  std::span<const Window> operator[](int list) const {
    return {windows_.data() + begins_[list], windows_.data() + begins_[list + 1]};
  }

  // The last time in one of the list's windows that is no later than `time`, or -infinity.
  double latest_by(int list, double time) const {
    for (int at = begins_[list + 1] - 1; at >= begins_[list]; --at) {
      const Window& window = windows_[at];
      if (window.opens <= std::min(time, window.latest)) return std::min(time, window.latest);
    }
    return -kInfinity;
  }

  // The first that is no sooner than `time`, or infinity.
  double earliest_from(int list, double time) const {
    for (const Window& window : (*this)[list]) {
      if (time <= window.latest) return std::max(time, window.opens);
    }
    return kInfinity;
  }

 private:
  std::vector<Window> windows_;
  std::vector<int> begins_{0};
};

}  // namespace cgpdp
