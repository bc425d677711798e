#pragma once

// Two jobs at once, as for the two directions of labelling.

#include <future>
#include <utility>

namespace cgpdp {

// Returns both results. Unless `parallel`, the jobs run one after the other on this thread.
template <class First, class Second>
auto run_both(bool parallel, First&& first, Second&& second) {
  auto later = std::async(parallel ? std::launch::async : std::launch::deferred, second);
  auto result = first();
  return std::pair(std::move(result), later.get());
}

}  // namespace cgpdp
