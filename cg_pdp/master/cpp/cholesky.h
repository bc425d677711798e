#pragma once

// A Cholesky factorisation with updates, for the active-set method of bundle.cpp.

#include <algorithm>
#include <cmath>
#include <vector>

#include "network/cpp/graph.h"
#include "network/cpp/wide.h"

namespace cgpdp {

// The lower factor of a symmetric matrix that gains and loses a row and its column at a time.
class Cholesky {
 public:
  explicit Cholesky(int most) : lower_(most + 1, most + 1), cosines_(most), sines_(most) {}

  int size() const { return size_; }
  void clear() { size_ = 0; }

  [[gnu::always_inline]] static double dot(const double* a, const double* b, int size) {
    double sums[8] = {};  // Several chains, so that the additions overlap.
    int at = 0;
    for (; at + 8 <= size; at += 8) {
      for (int k = 0; k < 8; ++k) sums[k] += a[at + k] * b[at + k];
    }
    for (; at < size; ++at) sums[0] += a[at] * b[at];
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
  }

  // `forward` solves with the factor and `backward` with its transpose, in place. Both take four rows at a time, so
  // that `v` is read a quarter as often.
  CGPDP_WIDE void forward(double* __restrict v) const {
    int i = 0;
    for (; i + 4 <= size_; i += 4) {
      double sums[4][4] = {};
      for (int j = 0; j < i; j += 4) {
        for (int r = 0; r < 4; ++r) {
          for (int k = 0; k < 4; ++k) sums[r][k] += lower_[i + r][j + k] * v[j + k];
        }
      }
      for (int r = 0; r < 4; ++r) {
        const double* row = lower_[i + r];
        double rest = v[i + r] - ((sums[r][0] + sums[r][1]) + (sums[r][2] + sums[r][3]));
        for (int j = i; j < i + r; ++j) rest -= row[j] * v[j];
        v[i + r] = rest * (1 / row[i + r]);
      }
    }
    for (; i < size_; ++i) v[i] = (v[i] - dot(lower_[i], v, i)) / lower_[i][i];
  }

  CGPDP_WIDE void backward(double* __restrict v) const {
    for (int end = size_; end > 0; end -= 4) {
      const int first = std::max(0, end - 4);
      for (int i = end - 1; i >= first; --i) {
        const double* row = lower_[i];
        v[i] *= 1 / row[i];
        const double value = v[i];
        for (int j = first; j < i; ++j) v[j] -= row[j] * value;
      }
      if (first == 0) break;
      const double *a = lower_[first], *b = lower_[first + 1], *c = lower_[first + 2], *d = lower_[first + 3];
      const double va = v[first], vb = v[first + 1], vc = v[first + 2], vd = v[first + 3];
      for (int j = 0; j < first; ++j) v[j] -= (a[j] * va + b[j] * vb) + (c[j] * vc + d[j] * vd);
    }
  }

  // `solved` is the new column after `forward`.
  void append(const double* solved, double pivot) {
    std::copy_n(solved, size_, lower_[size_]);
    lower_[size_][size_] = std::sqrt(pivot);
    ++size_;
  }

  // The rows below move up, and Givens rotations clear what then sticks out. `solved` is kept in step.
  void remove(int gone, double* solved) {
    --size_;
    for (int i = gone; i < size_; ++i) {
      const double* below = lower_[i + 1];
      double* row = lower_[i];
      std::copy_n(below, gone, row);
      const double carried = rotate(below, row, gone, i);
      row[i] = std::sqrt(carried * carried + below[i + 1] * below[i + 1]);
      cosines_[i] = carried / row[i];
      sines_[i] = below[i + 1] / row[i];
    }
    if (solved) rotate(solved, solved, gone, size_);
  }

 private:
  double rotate(const double* from, double* to, int first, int last) const {
    double carried = from[first];
    for (int j = first; j < last; ++j) {
      const double next = from[j + 1];
      to[j] = cosines_[j] * carried + sines_[j] * next;
      carried = cosines_[j] * next - sines_[j] * carried;
    }
    return carried;
  }

  Matrix<double> lower_;
  std::vector<double> cosines_, sines_;
  int size_ = 0;
};

}  // namespace cgpdp
