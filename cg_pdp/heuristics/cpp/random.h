#pragma once

#include <cstdint>
#include <random>
#include <utility>
#include <vector>

namespace cgpdp {

// The standard fixes the engine's numbers but not its distributions', so we draw from it directly.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  int below(int bound) { return int(engine_() % bound); }

  std::uint64_t bits() { return engine_(); }
  double unit() { return double(engine_() >> 11) * 0x1p-53; }  // From 0 to just below 1.

  void shuffle(std::vector<int>& items) {
    for (int size = int(items.size()); size > 1; --size) std::swap(items[size - 1], items[below(size)]);
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace cgpdp
