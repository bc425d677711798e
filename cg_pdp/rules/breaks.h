#pragma once
// The driver's breaks. They lie on the arcs, since a break interrupts no service but may split a drive.

#include <algorithm>
#include <vector>

#include "rules/windows.h"

namespace cgpdp {

// Some breaks in a row, on one arc. Its times count from the tail's, where they do not say otherwise.
struct Rest {
  int taken;               // How many of the route's breaks are over, with these.
  double over;             // By the clock: the earliest time at which the vehicle is free again.
  double busy;             // The least time until then: the tail's service, and the breaks.
  double duration = 0;     // Of the breaks alone.
  double due = kInfinity;  // By the clock: if the tail's time is later, a break misses its window.
};

class Breaks {
 public:
  Breaks() = default;
  explicit Breaks(const RuleData& data)
      : durations_(data.table("durations")),
        windows_(data.table("windows"), durations_.size()),
        service_(data.node_values("service")) {
    for (int number = 0; number < count(); ++number)
      done_by_.push_back(windows_.earliest_from(number, done_by_.back()) + durations_[number]);
  }

  int count() const { return int(durations_.size()); }
  double duration(int number) const { return durations_[number]; }
  double service(int node) const { return service_.empty() ? 0 : service_[node]; }
  const WindowLists& windows() const { return windows_; }

  // The vehicle must be free by this window's end, or it cannot take the breaks that are left.
  Window last_chance(int taken) const {
    if (taken == count()) return {0, kInfinity, kInfinity};
    return windows_[taken].empty() ? Window{0, -kInfinity, -kInfinity} : windows_[taken].back();
  }

  // No vehicle has taken so many breaks before this time.
  double done_by(int taken) const { return done_by_[taken]; }
  // Every vehicle has finished this break by then.
  double over_by(int number) const { return last_chance(number).latest + durations_[number]; }

  // Calls `use(rest)` for `rest` itself, and for each way to add more breaks to it. `use` returns whether to go on.
  // Unless `later_may_pay`, only the first window that is still open is tried.
  template <class Use>
  void each_rest(const Rest& rest, bool later_may_pay, Use&& use) const {
    if (!use(rest) || rest.taken == count()) return;
    const double length = durations_[rest.taken];
    for (const Window& window : windows_[rest.taken]) {
      const double start = std::max(rest.over, window.opens);
      if (start > window.latest) continue;
      const double due = std::min(rest.due, std::max(window.due, start) - rest.busy);
      each_rest({rest.taken + 1, start + length, rest.busy + length, rest.duration + length, due}, later_may_pay, use);
      if (!later_may_pay) break;
    }
  }

  // No break is due before this time.
  double next_opening(int taken) const {
    return taken == count() || windows_[taken].empty() ? kInfinity : windows_[taken].front().opens;
  }

 private:
  std::vector<double> durations_;
  WindowLists windows_;
  std::vector<double> service_;  // By node.
  std::vector<double> done_by_{0};
};

}  // namespace cgpdp
