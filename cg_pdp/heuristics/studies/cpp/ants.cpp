// How an ant builds a plan, and how the pheromone trails are updated.

#include "heuristics/studies/cpp/ants.h"

#include <algorithm>
#include <cmath>

#include "heuristics/cpp/lns.h"

namespace cgpdp {
namespace {

// Each ant builds a whole plan, one stop at a time, and prefers arcs that are short and have a strong trail. It weakens
// the trails that it uses (the local update), and the best plan so far strengthens its own (the global update).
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
        if (g.time[tail][head] == kInfinity) continue;
        cost_unit_ += g.cost[tail][head];
        time_unit_ += g.time[tail][head];
      }
    }
    const auto mean = [&](double sum) { return sum > 0 ? sum / g.requests / g.requests : 1; };
    cost_unit_ = mean(cost_unit_);
    time_unit_ = mean(time_unit_);
  }

  // A trail of 1 is the paper's first value: one over the product of the requests and the greedy plan's cost.
  void run() {
    walk(1);
    RouteList best = plan_.routes();
    Score record = plan_.score();
    const double first = plan_.graph().requests * record.cost;
    for (std::int64_t generation = 0; generation < settings_.generations && !deadline_.expired(); ++generation) {
      for (std::int64_t ant = 0; ant < settings_.ants && !deadline_.expired(); ++ant) {
        walk(settings_.greed);
        if (plan_.score() < record) {
          record = plan_.score();
          best = plan_.routes();
        }
      }
      const double amount = record.cost > 0 ? first / record.cost : 1;
      for (const auto& [type, stops] : best) {
        lay(trail(type, stops.back(), kEnd), amount);
        int tail = kStart;
        for (const int head : stops) {
          if (head != kReload) lay(trail(type, tail, head), amount);
          tail = head;
        }
      }
    }
    plan_.load(best);
  }

 private:
  // A step that the ant can take next.
  struct Option {
    int type, request;  // The request is -1 for the step that ends the route.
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
    Route route;
    while (!deadline_.expired()) {
      options_.clear();
      if (!route.empty()) {
        offer_stops(route, waiting);
        offer_end(route);
      }
      for (int type = 0; type < plan_.types() && route.empty(); ++type) {
        if (plan_.spare_slot(type) != Plan::kNowhere) offer_stops(plan_.route(plan_.spare_slot(type)), waiting);
      }
      if (options_.empty()) break;
      const Option& chosen = choose(greed);
      lay(*chosen.trail, 1);
      if (chosen.request < 0) {
        plan_.replace({{plan_.spare_slot(route.type), std::exchange(route, {})}});
        continue;
      }
      const Route& before = route.empty() ? plan_.route(plan_.spare_slot(chosen.type)) : route;
      Route longer = plan_.with(before, chosen.request, chosen.where);
      if (longer.feasible()) route = std::move(longer);
      std::erase(waiting, chosen.request);
    }
    for (const int request : plan_.left_out()) {
      if (!deadline_.expired()) moves_.relocate(request, {});
    }
  }

  // Offers each request that can be the route's next stop, with or without a reload before it.
  void offer_stops(const Route& route, const std::vector<int>& waiting) {
    RouteEvaluator& evaluator = plan_.evaluator(route.type);
    const Graph& g = evaluator.graph();
    const int place = int(route.nodes.size()) - 2, last = route.nodes[place];
    const double now = route.positions[place].earliest;
    for (const int request : waiting) {
      const int head = g.first[request];
      if (g.latest[head] < now) continue;
      for (const bool reload : {false, true}) {
        if (reload && (route.empty() || route.trips >= g.max_trips)) break;
        const Insertion where =
            evaluator.best_insertion(route, request, {.new_trip_only = reload, .only_after = place});
        if (!where.feasible() || (where.reload != Insertion::Reload::none) != reload) continue;
        const int tail = reload ? kReload : last;
        const double cost = g.cost[tail][head] + (reload ? g.cost[last][kReload] : 0);
        // For the appeal only: how long it is until the vehicle has to set out for this stop.
        const double ready = std::max(now + (reload ? g.time[last][kReload] : 0), g.release[request]);
        const double wait = std::max(ready, g.opens[head] - g.time[tail][head]) - now;
        offer({route.type, request, where, &trail(route.type, tail, head)}, cost, wait);
      }
    }
  }

  // Where fewer vehicles come first, a route ends only when nothing more fits.
  void offer_end(const Route& route) {
    const Graph& g = plan_.evaluator(route.type).graph();
    const int last = route.stops().back();
    if (plan_.score(route).vehicles && !options_.empty()) return;
    // It costs the way home and about as much out again.
    offer({route.type, -1, {}, &trail(route.type, last, kEnd)}, 2 * g.cost[last][kEnd] + g.fixed_cost, 0);
  }

  // A stop appeals if it is cheap to reach and needs no wait.
  void offer(Option option, double cost, double wait) {
    option.appeal = *option.trail * std::pow(0.01 + cost / cost_unit_ + 0.25 * wait / time_unit_, -settings_.closeness);
    options_.push_back(option);
  }

  // The pseudo-random proportional rule: the most appealing option, or else one drawn in proportion to its appeal.
  const Option& choose(double greed) {
    if (random_.unit() < greed) return *std::ranges::max_element(options_, {}, &Option::appeal);
    double total = 0;
    for (const Option& option : options_) total += option.appeal;
    total *= random_.unit();
    for (const Option& option : options_) {
      total -= option.appeal;
      if (total < 0) return option;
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
