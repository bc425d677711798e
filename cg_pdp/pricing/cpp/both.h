#pragma once

#include <future>
#include <utility>

namespace cgpdp {

template <class First, class Second>
auto run_both(bool parallel, First&& first, Second&& second) {
  auto later = std::async(parallel ? std::launch::async : std::launch::deferred, second);
  auto result = first();
  return std::pair(std::move(result), later.get());
}

}  // namespace cgpdp
