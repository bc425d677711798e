#pragma once

// A rule for the tests of the contract's defaults. No field of a problem leads to it.

#include "rules/contract.h"

namespace cgpdp {

// It gives label state and nothing else. It limits a total over the arcs, and each arc costs `rate` times the total so
// far, so that it both forbids and charges.
class Probe : public FurtherRule {
 public:
  Probe(const Graph&, const RuleData& data)
      : use_(data.arc_values("use")), limit_(data.number("limit")), rate_(data.number("rate")) {}

  int size() const override { return 1; }
  int key_count() const override { return 1; }
  void start(double* state) const override { *state = 0; }
  void keys(const double* state, double* out) const override { *out = *state; }

  bool extend(Step& step, const double* from, double* to) const override {
    *to = *from + use_[step.tail][step.head];
    step.cost += rate_ * *to;
    return *to <= limit_;
  }

 private:
  Matrix<double> use_;
  double limit_, rate_;
};

}  // namespace cgpdp
