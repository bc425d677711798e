#pragma once

namespace cgpdp {

// The backtracking threshold: it falls by a step while the plan changes, and backs up while it does not.
class Threshold {
 public:
  Threshold(double first, double step, double backtrack, int most_backtracks)
      : value_(first), old_(first), step_(step), backtrack_(backtrack), most_(most_backtracks) {}

  double value() const { return value_; }
  bool spent() const { return value_ <= 1e-9 * step_ || in_a_row_ >= most_; }

  void update(bool changed) {
    if (changed) old_ = value_;
    value_ += changed ? -step_ : backtrack_ * (old_ - value_);
    in_a_row_ = changed ? 0 : in_a_row_ + 1;
  }

 private:
  double value_, old_, step_, backtrack_;
  int most_, in_a_row_ = 0;
};

}  // namespace cgpdp
