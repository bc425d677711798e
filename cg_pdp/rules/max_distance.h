#pragma once

#include "rules/arc_total.h"

namespace cgpdp {

// The most that a vehicle may travel on its whole route. An arc's use is its distance.
class MaxDistance : public ArcTotal {
 public:
  using ArcTotal::ArcTotal;
};

}  // namespace cgpdp
