#pragma once

// Pricing for one vehicle type. Start here: pricer.cpp has the rounds of labelling, unpaired.cpp the pairing
// relaxation, and arc_fixing.cpp reduced-cost arc fixing and the way into route enumeration.

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "network/cpp/evaluator.h"
#include "pricing/cpp/enumeration.h"
#include "pricing/cpp/ng_memory.h"
#include "pricing/cpp/pass.h"

namespace cgpdp {

// How hard one call prices.
struct Effort {
  int beam = 0;                   // How many better labels at a node rule a label out; 0 for exact pricing.
  int arcs = 0;                   // With a beam: how many of the cheapest arcs from a stop are tried; 0 for all.
  int routes = 1;                 // The most routes to return,
  double threshold = -kInfinity;  // all with a lower reduced cost than this.
  Limits limits;
  int ng_size = 0;  // The most requests that the ng-memory of a node may grow to.
};

// What pricing gives.
struct Priced {
  RouteSet routes;            // Least reduced cost first.
  double least = -kInfinity;  // No route's reduced cost is lower. Only an exact round that finished raises it.
  double found = kInfinity;   // The least that was seen, on a path that may not be a route.
  Ending ending = Ending::finished;
  std::size_t labels = 0;
  std::size_t largest = 0;        // The most labels in one round.
  std::size_t sets_searched = 0;  // The sets of open requests that dominance has looked at.
};

// What arc fixing and route enumeration give.
struct Reduction {
  Ending ending = Ending::finished;  // Of arc fixing; unless that finished, nothing else is given.
  Matrix<std::uint8_t> arcs;         // Those that a route within the gap may use.
  bool enumerated = false;           // Whether `routes` is complete.
  RouteSet routes;
  std::size_t labels = 0;
};

class Pricer;

// The pairing relaxation: a pricer on the unpaired graph, and the same duals shared out between each pair's stops.
struct UnpairedPricing {
  Pricer& pricer;
  Duals duals;
  double surcharge;  // An unpaired path pays this much more.
  bool bounds;       // Whether its labels serve as completion bounds for those of the true routes.
};

// Finds routes of negative reduced cost. It labels a relaxation, and tightens that only where a best path is no route
// (decremental state-space relaxation, DSSR: Righini and Salani 2008). So it learns between calls which cycles to
// forbid, and whether the capacity and the further rules matter. It also learns where the two directions should meet.
class Pricer {
 public:
  // `graph` is `whole`, the same with another clock, or the unpaired graph of that. `ng_size` is the size of a node's
  // ng-memory at first. A `symmetric` graph has the same labels as its mirror.
  Pricer(const Graph& graph, const Graph& whole, int vehicle, int ng_size, bool bidirectional, bool symmetric,
         int longest_list);

  // With `unpaired`, the least reduced cost is that of the routes and the unpaired paths together.
  Priced price(const Duals& duals, const Effort& effort, const UnpairedPricing* unpaired, const Deadline& deadline);

  // Finds the arcs of the routes with a reduced cost below `gap`, and fixes the others to zero. Then it enumerates
  // those routes, if the limits of `enumeration` allow.
  Reduction reduce(const Duals& duals, double gap, const Marks& marks, const Limits& limits, const Limits& enumeration,
                   const UnpairedPricing* unpaired, const Deadline& deadline);

  // The results are the same with it and without.
  void allow_second_thread(bool allowed) { second_thread_ = allowed; }
  // Uses only these arcs from now on, where dominance allows it.
  void set_arcs(const Matrix<std::uint8_t>& arcs);
  bool forbid_cycles(std::span<const int> path, int ng_size) { return ng_memory_.forbid(path, ng_size); }
  // Whether the path is feasible under the present arcs and ng-memory.
  bool allows(std::span<const int> path) const;

  // Whether this route of the set is of the kind that this pricer makes.
  bool made(const RouteSet& routes, int at) const {
    return routes.vehicles[at] == vehicle && routes.unpaired[at] == is_unpaired();
  }
  bool is_unpaired() const { return graph.requests > whole_.requests; }

  const Graph& graph;
  const int vehicle;

 private:
  struct Round;

  // What the pairing relaxation has found out, for labels that go forward and backward.
  struct UnpairedBounds {
    std::unique_ptr<CompletionBounds> forward, backward;
    double ceiling = kInfinity;  // Routes with this reduced cost or more are not wanted.
  };
  // A pass that has run, and the labels that it made.
  struct SavedPass {
    std::optional<Pass> pass = {};
    std::optional<Labels> labels = {};
  };
  struct SavedRound {
    SavedPass forward, backward;
  };

  // pricer.cpp
  Priced run_rounds(const Duals& duals, const Effort& effort, const UnpairedBounds& bounds, SavedRound* saved,
                    const Deadline& deadline);
  Round run_round(const Duals& duals, const Effort& effort, const UnpairedBounds& bounds, SavedRound* saved,
                  const Deadline& deadline);
  void join_halves(const Duals& duals, const Pass& pass, const Labels& forward, const Labels& backward, Round& round,
                   const Deadline& deadline) const;
  bool tighten_relaxation(const Effort& effort, Round& round, std::vector<Path>& usable);
  void add_route(const Path& path, RouteSet& routes) const;
  ResourceOptions resource_options(double weight, bool exact) const;
  bool is_symmetric(const Duals& duals) const;
  bool forbid_endless(const PassResult& result);
  void move_midpoint(std::size_t forward_labels, std::size_t backward_labels);

  // unpaired.cpp
  Priced price_unpaired(const UnpairedPricing& unpaired, const Effort& effort, std::optional<double> gap,
                        UnpairedBounds& bounds, const Deadline& deadline);
  void find_completion_bounds(const Duals& duals, SavedRound& saved, double gap, UnpairedBounds& bounds, Priced& priced,
                              const Deadline& deadline);

  const Graph& whole_;
  const bool has_pairs_, bidirectional_, symmetric_;
  const time_windows::MirrorClock clock_;
  const Graph mirror_;
  Direction forward_, backward_;
  Evaluator evaluate_, evaluate_relaxed_, evaluate_whole_;  // The second relaxes the further rules.

  // What it has learned.
  NgMemory ng_memory_;
  bool cargo_binds_ = false, further_rules_bind_ = false;
  double midpoint_ = kInfinity;  // The time at which forward labels stop.
  bool second_thread_ = false;
};

}  // namespace cgpdp
