#pragma once

#include "rules/arc_total.h"

namespace cgpdp {

// The longest that a vehicle may drive on its whole route. An arc's use is its driving time, without service or
// waiting.
class MaxDriving : public ArcTotal {
 public:
  using ArcTotal::ArcTotal;
};

}  // namespace cgpdp
