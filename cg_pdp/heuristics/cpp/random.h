#pragma once

// Random numbers that are the same on every machine.

#include <cstdint>
#include <utility>
#include <vector>

namespace cgpdp {

// The finishing step of SplitMix64 (Steele, Lea and Flood 2014).
inline std::uint64_t mixed(std::uint64_t value) {
  value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
  value = (value ^ value >> 27) * 0x94d049bb133111eb;
  return value ^ value >> 31;
}

// The SplitMix64 generator. The standard's distributions differ between libraries, and a seed has to give one run
// everywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mixed(seed)) {}

  std::uint64_t bits() { return mixed(state_ += 0x9e3779b97f4a7c15); }
  int below(int bound) { return int((bits() >> 32) * std::uint64_t(bound) >> 32); }
  double unit() { return double(bits() >> 11) * 0x1p-53; }  // From 0 to just below 1.

  void shuffle(std::vector<int>& items) {
    for (int size = int(items.size()); size > 1; --size) std::swap(items[size - 1], items[below(size)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace cgpdp
