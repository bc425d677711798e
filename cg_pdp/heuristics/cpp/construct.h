#pragma once

#include <vector>

#include "heuristics/cpp/moves.h"
#include "heuristics/cpp/random.h"
#include "runtime/cpp/deadline.h"

namespace cgpdp {

// Which request joins the route next: three criteria of Cho and Chu (2008, section 3.1), and that of TPHTS.
enum class Criterion { cheapest, narrowest, least_waiting, blend };
struct Rule {
  Criterion criterion;
  double cost_weight = 1;  // In a blend, the rest is for the delay of the next stop.
};

// The request that the criterion prefers, where it goes, and its value; the request is -1 if none fits.
struct Choice {
  int request = -1;
  Insertion where;
  double value = kInfinity;
};
Choice choose(Router& router, const Tour& tour, const std::vector<int>& waiting, Rule rule);

// Sequential insertion from two seeds. Requests that fit nowhere stay left out.
void construct(Plan& plan, Rule rule, const Deadline& deadline);

// Guided ejection search (Nagata and Kobayashi 2010), one ejection at a time: a request that often fails to fit grows
// heavy, and the lightest that makes room is ejected.
// It opens no route. True once every required request has a place.
bool eject(Plan& plan, Moves& moves, Random& random, std::vector<double>& weights, std::uint64_t work,
           const Deadline& deadline);

}  // namespace cgpdp
