#pragma once

#include "rules/arc_total.h"

namespace cgpdp {

// The most pickups and deliveries on a vehicle's whole route. An arc's use is 1 if it leads to a stop, and else 0.
class MaxStops : public ArcTotal {
 public:
  using ArcTotal::ArcTotal;
};

}  // namespace cgpdp
