// EACS: the ant colony system of Dorigo and Gambardella (1997), in which an ant also chooses depots and trips.

#include "heuristics/cpp/ants.h"

#include <algorithm>
#include <cmath>

#include "heuristics/cpp/lns.h"

namespace cgpdp {
namespace {

class Colony {
 public:
  Colony(Plan& plan, const AntSettings& settings, const Deadline& deadline)
      : plan_(plan),
        moves_(plan),
        random_(settings.seed),
        settings_(settings),
        deadline_(deadline),
        trails_(plan.graph().nodes + 2 * plan.types(), plan.graph().nodes, 1) {
    const Graph& g = plan.graph();
    for (int tail = kFirstStop; tail < g.nodes; ++tail) {
      for (int head = kFirstStop; head < g.nodes; ++head) {
        if (g.time[tail][head] < kInfinity) cost_unit_ += g.cost[tail][head], time_unit_ += g.time[tail][head];
      }
    }
    for (double* unit : {&cost_unit_, &time_unit_}) *unit = *unit > 0 ? *unit / g.requests / g.requests : 1;
  }

  // Trails count in units of their first value, one over the requests times the greedy plan's cost.
  void run() {
    walk(1);
    Routes best = plan_.routes();
    Score record = plan_.score();
    const double first = plan_.graph().requests * record.cost;
    for (std::int64_t generation = 0; generation < settings_.generations && !deadline_.expired(); ++generation) {
      for (std::int64_t ant = 0; ant < settings_.ants && !deadline_.expired(); ++ant) {
        walk(settings_.greed);
        if (plan_.score() < record) record = plan_.score(), best = plan_.routes();
      }
      const double amount = record.cost > 0 ? first / record.cost : 1;
      for (const auto& [type, stops] : best) {
        lay(trail(type, stops.back(), kEnd), amount);
        for (int tail = kStart; const int head : stops) {
          if (head != kReload) lay(trail(type, tail, head), amount);
          tail = head;
        }
      }
    }
    plan_.load(best);
  }

 private:
  struct Option {
    int type, request;  // No request ends the route.
    Insertion where;
    double* trail;
    double appeal = 0;
  };

  // Each type has trails of its own from its depot: one for the first trip, and one for the others.
  double& trail(int type, int tail, int head) {
    return trails_[tail >= kFirstStop ? tail : plan_.graph().nodes + 2 * type + (tail == kReload)][head];
  }
  void lay(double& trail, double amount) { trail += settings_.evaporation * (amount - trail); }

  // One ant's plan. What is left when the fleet is used up goes where it costs least.
  void walk(double greed) {
    plan_.load({});
    std::vector<int> waiting = plan_.left_out();
    for (Tour tour; !deadline_.expired();) {
      options_.clear();
      if (!tour.empty()) list(tour, waiting), list_end(tour);
      for (int type = 0; type < plan_.types() && tour.empty(); ++type) {
        if (plan_.spare(type) != Plan::kNowhere) list(plan_.tour(plan_.spare(type)), waiting);
      }
      if (options_.empty()) break;
      const Option& chosen = choose(greed);
      lay(*chosen.trail, 1);
      if (chosen.request < 0) {
        plan_.replace({{plan_.spare(tour.type), std::exchange(tour, {})}});
        continue;
      }
      const Tour& before = tour.empty() ? plan_.tour(plan_.spare(chosen.type)) : tour;
      if (Tour longer = plan_.with(before, chosen.request, chosen.where); longer.cost < kInfinity) tour = longer;
      std::erase(waiting, chosen.request);
    }
    for (const int request : plan_.left_out()) {
      if (!deadline_.expired()) moves_.relocate(request, {});
    }
  }

  void list(const Tour& tour, const std::vector<int>& waiting) {
    Router& router = plan_.router(tour.type);
    const Graph& g = router.graph;
    const int place = int(tour.nodes.size()) - 2, last = tour.nodes[place];
    const double now = tour.at[place].earliest;
    for (const int request : waiting) {
      const int head = g.first[request];
      if (g.latest[head] < now) continue;
      for (const bool reload : {false, true}) {
        if (reload && (tour.empty() || tour.trips >= g.max_trips)) break;
        const Insertion where = router.best_insertion(tour, request, {.present_trips = reload, .only = place});
        if (!where.feasible() || bool(where.reload) != reload) continue;
        const int tail = reload ? kReload : last;
        const double cost = g.cost[tail][head] + (reload ? g.cost[last][kReload] : 0);
        const double ready = std::max(now + (reload ? g.time[last][kReload] : 0), g.release[request]);
        const double wait = std::max(ready, g.opens[head] - g.time[tail][head]) - now;
        offer({tour.type, request, where, &trail(tour.type, tail, head)}, cost, wait);
      }
    }
  }

  // Where fewer vehicles come first, a route ends only when nothing more fits.
  void list_end(const Tour& tour) {
    const Graph& g = plan_.router(tour.type).graph;
    const int last = tour.stops().back();
    if (plan_.score(tour).vehicles && !options_.empty()) return;
    // It costs the way home and about as much out again.
    offer({tour.type, -1, {}, &trail(tour.type, last, kEnd)}, 2 * g.cost[last][kEnd] + g.fixed_cost, 0);
  }

  // A stop appeals if it is cheap to reach and needs no wait.
  void offer(Option option, double cost, double wait) {
    option.appeal = *option.trail * std::pow(0.01 + cost / cost_unit_ + 0.25 * wait / time_unit_, -settings_.closeness);
    options_.push_back(option);
  }

  const Option& choose(double greed) {
    if (random_.unit() < greed) return *std::ranges::max_element(options_, {}, &Option::appeal);
    double total = 0;
    for (const Option& option : options_) total += option.appeal;
    total *= random_.unit();
    for (const Option& option : options_) {
      if ((total -= option.appeal) < 0) return option;
    }
    return options_.back();
  }

  Plan& plan_;
  Moves moves_;
  Random random_;
  const AntSettings& settings_;
  const Deadline deadline_;
  Matrix<double> trails_;
  double cost_unit_ = 0, time_unit_ = 0;  // Of a mean arc.
  std::vector<Option> options_;
};

}  // namespace

void ant_colony(Plan& plan, const AntSettings& settings, const Deadline& deadline) {
  Colony(plan, settings, deadline.within(0.9 * deadline.remaining())).run();
  Random random(settings.seed);
  place_missing(plan, random, kPlacingWork, deadline);
}

}  // namespace cgpdp
