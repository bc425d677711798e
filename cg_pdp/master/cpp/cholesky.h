#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "network/cpp/graph.h"

namespace cgpdp {

// The lower factor of a symmetric matrix that gains and loses a row and its column at a time.
class Cholesky {
 public:
  explicit Cholesky(int most) : lower_(most + 1, most + 1), cosines_(most), sines_(most) {}

  int size() const { return size_; }
  void clear() { size_ = 0; }

  static double dot(const double* a, const double* b, int size) {
    double sums[8] = {};  // Several chains, so that the additions overlap.
    int at = 0;
    for (; at + 8 <= size; at += 8) {
      for (int k = 0; k < 8; ++k) sums[k] += a[at + k] * b[at + k];
    }
    for (; at < size; ++at) sums[0] += a[at] * b[at];
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
  }

  void forward(double* v) const {
    for (int i = 0; i < size_; ++i) v[i] = (v[i] - dot(lower_[i], v, i)) / lower_[i][i];
  }

  void backward(double* v) const {
    for (int i = size_ - 1; i >= 0; --i) {
      const double *row = lower_[i], value = v[i] /= row[i];
      for (int j = 0; j < i; ++j) v[j] -= row[j] * value;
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
