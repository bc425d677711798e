#pragma once
// Limits on ride times. timetable.h keeps an anchor at the pickup of each ride that is under way.

#include <algorithm>
#include <numeric>
#include <vector>

#include "rules/contract.h"
#include "rules/time_windows.h"

namespace cgpdp {

// Dominance compares two labels' rides key by key, although one label may have fewer. So each ride has a fixed slot
// among the keys, which it shares only with rides that the windows keep apart from it.
class Rides {
 public:
  Rides() = default;
  Rides(const Graph& graph, const RuleData& data) : longest_(graph.requests), hull_(longest_), slot_(graph.requests) {
    std::vector<int> limited;
    for (int request = 0; request < graph.requests; ++request) {
      const int pickup = graph.first[request];
      // A limit that the windows imply is dropped. The join relies on that.
      const double widest = graph.latest[graph.last[request]] - time_windows::earliest_at(graph, kStart, 0, pickup);
      const bool has_limit = graph.is_pickup(pickup) && data.node_values("longest")[pickup] < widest;
      longest_[request] = has_limit ? data.node_values("longest")[pickup] : kInfinity;
      hull_[request] = has_limit ? data.node_values("hull")[pickup] : kInfinity;
      if (has_limit) limited.push_back(request);
    }
    assign_slots(graph, limited);
    most_at_once_ = std::min(slots_, most_by_load(graph, limited));
  }

  bool limits(int request) const { return slots_ > 0 && longest_[request] < kInfinity; }
  // From the pickup's time to the start of the delivery, and with all allowances to the delivery's time.
  double longest(int request) const { return longest_[request]; }
  double hull(int request) const { return hull_[request]; }
  int slot(int request) const { return slot_[request]; }
  int slots() const { return slots_; }
  int most_at_once() const { return most_at_once_; }

  Rides widened(double by) const {
    Rides wider = *this;
    for (double& limit : wider.longest_) limit += by;
    for (double& limit : wider.hull_) limit += by;
    return wider;
  }

 private:
  // The greedy colouring of an interval graph, which takes the fewest slots.
  void assign_slots(const Graph& graph, std::vector<int> requests) {
    std::ranges::sort(requests, {}, [&](int request) { return graph.opens[graph.first[request]]; });
    std::vector<double> taken_until;
    for (const int request : requests) {
      const auto is_free = [&](double until) { return until < graph.opens[graph.first[request]]; };
      slot_[request] = int(std::ranges::find_if(taken_until, is_free) - taken_until.begin());
      if (slot_[request] == int(taken_until.size())) taken_until.emplace_back();
      taken_until[slot_[request]] = graph.latest[graph.last[request]];
    }
    slots_ = int(taken_until.size());
  }

  // Where some requests have one stop, pricing may ignore the capacity.
  static int most_by_load(const Graph& graph, const std::vector<int>& requests) {
    int most = int(requests.size());
    if (graph.nodes - kFirstStop < 2 * graph.requests) return most;
    for (int k = 0; k < graph.dimensions; ++k) {
      std::vector<double> loads;
      for (const int request : requests) loads.push_back(graph.load[request][k]);
      std::ranges::sort(loads);
      std::partial_sum(loads.begin(), loads.end(), loads.begin());
      most = std::min(most, int(std::ranges::upper_bound(loads, graph.capacity[k] * (1 + 1e-9)) - loads.begin()));
    }
    return most;
  }

  std::vector<double> longest_, hull_;  // By request.
  std::vector<int> slot_;
  int slots_ = 0, most_at_once_ = 0;
};

}  // namespace cgpdp
