#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <memory>

namespace cgpdp {

// A point in time, and a flag that any thread can raise to bring it forward.
class Deadline {
 public:
  explicit Deadline(double seconds) : end_(now() + seconds) {}

  // An earlier deadline that shares the flag.
  Deadline within(double seconds) const {
    Deadline sooner = *this;
    sooner.end_ = std::min(end_, now() + seconds);
    return sooner;
  }

  void interrupt() { flag_->store(true); }
  bool interrupted() const { return flag_->load(std::memory_order_relaxed); }
  double remaining() const { return interrupted() ? 0 : std::max(0.0, end_ - now()); }
  bool expired() const { return remaining() <= 0; }

 private:
  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  }

  double end_;
  std::shared_ptr<std::atomic<bool>> flag_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace cgpdp
