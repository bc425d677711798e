#pragma once

// How two kinds of move share the work of a search.

#include <algorithm>
#include <array>
#include <cstdint>

namespace cgpdp {

// The second kind's share follows its recent gains for each unit of work, beside those of the first. It goes by work
// and not by seconds, so that a seed repeats a run.
class WorkShare {
 public:
  bool second_is_due() const { return owed_ > 0; }

  void record(bool second, std::uint64_t work, bool gained) {
    work_[second] += double(work);
    gains_[second] += gained;
    if (gains_[0] + gains_[1] > kMemory) {
      for (const int kind : {0, 1}) {
        gains_[kind] /= 2;
        work_[kind] /= 2;
      }
    }
    const double first_rate = (1 + gains_[0]) / work_[0], second_rate = (1 + gains_[1]) / work_[1];
    const double share = second_rate * second_rate / (first_rate * first_rate + second_rate * second_rate);
    owed_ += (std::clamp(share, kLeast, kMost) - second) * double(work);
  }

 private:
  static constexpr double kLeast = 0.01, kMost = 0.9;
  static constexpr double kMemory = 200;  // In gains.

  std::array<double, 2> gains_{0, 0}, work_{1, 1};
  double owed_ = 0;
};

}  // namespace cgpdp
