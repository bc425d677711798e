// Chooses the compiled labeller that fits the graph.

#include "pricing/cpp/pass.h"

#include "pricing/cpp/labeller.h"

namespace cgpdp {

PassResult run_pass(Direction& direction, const Pass& pass, const Deadline& deadline) {
  return with_resources(direction.graph, [&]<class Used>() {
    if constexpr (Used::kParts == 1) {  // With more resources, the sets are not where the time goes.
      if (direction.words == 1) return Labeller<1, Used>(direction, pass).run(deadline);
      if (direction.words == 2) return Labeller<2, Used>(direction, pass).run(deadline);
      if (direction.words == 4) return Labeller<4, Used>(direction, pass).run(deadline);
    }
    return Labeller<0, Used>(direction, pass).run(deadline);
  });
}

}  // namespace cgpdp
