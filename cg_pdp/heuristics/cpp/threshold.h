#pragma once

// The threshold of backtracking threshold accepting (Cho and Chu 2008, section 2.3).

namespace cgpdp {

// By how much a move may make the plan worse. It falls by a step while the plan changes. While the plan does not, it
// backs up by a share of the way to the last value at which the plan changed.
class Threshold {
 public:
  Threshold(double first, double step, double backtrack, int most_backtracks)
      : value_(first), last_fruitful_(first), step_(step), backtrack_(backtrack), most_backtracks_(most_backtracks) {}

  double value() const { return value_; }
  bool spent() const { return value_ <= 1e-9 * step_ || backtracks_ >= most_backtracks_; }

  void update(bool changed) {
    if (changed) {
      last_fruitful_ = value_;
      value_ -= step_;
      backtracks_ = 0;
    } else {
      value_ += backtrack_ * (last_fruitful_ - value_);
      ++backtracks_;
    }
  }

 private:
  double value_, last_fruitful_, step_, backtrack_;
  int most_backtracks_;
  int backtracks_ = 0;  // In a row.
};

}  // namespace cgpdp
