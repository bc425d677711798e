#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "network/cpp/evaluator.h"
#include "pricing/cpp/cycles.h"
#include "pricing/cpp/sweep.h"

namespace cgpdp {

// labelling.py explains these.
struct Effort {
  int beam, arcs, routes;
  double threshold;
  Limits limits;
  int remembered;
};

struct Priced {
  RouteSet routes;            // Least reduced cost first.
  double least = -kInfinity;  // No route's reduced cost is lower.
  double found = kInfinity;   // The least that was seen, on a path that may not be a route.
  Ending ending = Ending::finished;
  std::size_t labels = 0;
  std::size_t largest = 0;  // The most labels in one sweep.
};

struct Reduction {
  Ending ending = Ending::finished;  // Of the sweeps; unless they finished, nothing else is given.
  Matrix<std::uint8_t> arcs;         // Those that a route within the gap may use.
  bool enumerated = false;
  RouteSet routes;
  std::size_t labels = 0;
};

class Pricer;

// A pricer with every pair loosened, and the same duals shared out between each pair's stops.
struct UnpairedPricing {
  Pricer& pricer;
  Duals duals;
  double surcharge;  // Its own paths pay this much more.
  bool bounds;       // Whether its labels rule others out.
};

// Finds routes of negative reduced cost for one vehicle type. It learns between calls which cycles to forbid,
// whether the capacity matters, and where the two directions should meet.
class Pricer {
 public:
  // `graph` is `whole`, or that with its pairs loosened.
  Pricer(const Graph& graph, const Graph& whole, int vehicle, int nearest, bool bidirectional);

  // With a guide, the least reduced cost is that of the routes and the guide's paths together.
  Priced price(const Duals& duals, const Effort& effort, const UnpairedPricing* guide, const Deadline& deadline);

  // Finds what routes with a reduced cost below `gap` there can be: their arcs, and within `listing`, themselves.
  Reduction reduce(const Duals& duals, double gap, const std::vector<std::pair<int, int>>& marked, const Limits& limits,
                   const Limits& listing, const UnpairedPricing* guide, const Deadline& deadline);

  void set_arcs(const Matrix<std::uint8_t>& arcs);
  bool forbid_cycles(std::span<const int> path, int most) { return cycles_.forbid(path, most); }
  bool allows(std::span<const int> path) const;

  bool made(const RouteSet& routes, int at) const {
    return routes.vehicles[at] == vehicle && routes.unpaired[at] == loose();
  }
  bool loose() const { return graph.requests > whole_.requests; }

  const Graph& graph;
  const int vehicle;
  bool parallel = false;  // Whether it may use a second thread. The results are the same.

 private:
  struct Round;

  // What a guide has found out, for labels that go forward and backward. Routes from `ceiling` up are not wanted.
  struct Survey {
    std::unique_ptr<Outlook> forward, backward;
    double ceiling = kInfinity;
  };
  // What a round's sweeps were asked, and made.
  struct Begun {
    std::optional<Sweep> task = {};
    std::optional<Labels> labels = {};
  };
  struct Halves {
    Begun forward, backward;
  };

  Priced rounds(const Duals& duals, const Effort& effort, const Survey& seen, Halves* halves, const Deadline& deadline);
  Round round(const Duals& duals, const Effort& effort, const Survey& seen, Halves* halves, const Deadline& deadline);
  // Without a gap, the ceiling is the least reduced cost of the guide's own paths.
  Priced survey(const UnpairedPricing& guide, const Effort& effort, std::optional<double> gap, Survey& seen,
                const Deadline& deadline);
  void look_ahead(const Duals& duals, Halves& halves, double gap, Survey& seen, Priced& priced,
                  const Deadline& deadline);
  bool abandoned(const Swept& swept);
  void move_middle(std::size_t forward, std::size_t backward);

  const Graph& whole_;
  const bool paired_, bidirectional_;
  const time_windows::MirrorClock clock_;
  const double end_;
  const Graph mirror_;
  Side forward_, backward_;
  Cycles cycles_;
  Evaluator evaluate_, evaluate_whole_;
  bool cargo_ = false;
  double middle_ = kInfinity;
};

}  // namespace cgpdp
