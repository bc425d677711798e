// Well-centred duals for min cx, Ax = b, x >= 0, by Mehrotra's interior-point method stopped at a chosen gap
// (Gondzio, González-Brevis and Munari 2013). They only guide pricing, so a poor answer costs time, not truth.

#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "master/cpp/rows.h"
#include "network/cpp/arrays.h"
#include "network/cpp/deadline.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

using Vector = std::vector<double>;

constexpr int kMostSteps = 60;

double dot(const double* a, const double* b, int size) {
  double sums[4] = {};  // Four chains, so that the additions overlap.
  int at = 0;
  for (; at + 4 <= size; at += 4) {
    for (int k = 0; k < 4; ++k) sums[k] += a[at + k] * b[at + k];
  }
  for (; at < size; ++at) sums[0] += a[at] * b[at];
  return sums[0] + sums[1] + sums[2] + sums[3];
}

// Sparse columns, each with its rows in ascending order.
struct Columns {
  int height, width;
  const int *starts, *rows;
  const double* values;

  double times(int column, const Vector& y) const {
    double sum = 0;
    for (int at = starts[column]; at < starts[column + 1]; ++at) sum += values[at] * y[rows[at]];
    return sum;
  }
  void add(int column, double amount, Vector& to) const {
    for (int at = starts[column]; at < starts[column + 1]; ++at) to[rows[at]] += values[at] * amount;
  }
};

// Cholesky factors of A D A'.
class Normal {
 public:
  Normal(const Columns& a, const Vector& d) : size_(a.height), lower_(size_, size_) {
    for (int column = 0; column < a.width; ++column) {
      for (int i = a.starts[column]; i < a.starts[column + 1]; ++i) {
        double* row = lower_[a.rows[i]];
        const double weight = d[column] * a.values[i];
        for (int j = a.starts[column]; j <= i; ++j) row[a.rows[j]] += weight * a.values[j];
      }
    }
    for (int i = 0; i < size_; ++i) {
      double* row = lower_[i];
      for (int j = 0; j < i; ++j) row[j] = (row[j] - dot(row, lower_[j], j)) / lower_[j][j];
      // A row that depends on the others keeps its dual.
      const double pivot = row[i] - dot(row, row, i);
      row[i] = pivot > 1e-15 * row[i] ? std::sqrt(pivot) : 1e64;
    }
  }

  void solve(Vector& v) const {
    for (int i = 0; i < size_; ++i) v[i] = (v[i] - dot(lower_[i], v.data(), i)) / lower_[i][i];
    for (int i = size_ - 1; i >= 0; --i) {
      v[i] /= lower_[i][i];
      for (int j = 0; j < i; ++j) v[j] -= lower_[i][j] * v[i];
    }
  }

 private:
  int size_;
  Matrix<double> lower_;
};

double longest_step(const Vector& from, const Vector& direction) {
  double steepest = 0;
  for (std::size_t at = 0; at < from.size(); ++at) steepest = std::max(steepest, -direction[at] / from[at]);
  return std::min(1.0, 0.99 / steepest);
}

Vector centre(const Columns& a, const double* b, const double* c, double value, double gap, const Deadline& deadline) {
  const int m = a.height, n = a.width;
  Vector x(n, double(m) / a.starts[n]), y(m), s(n), d(n), slack(n), aim(n), dx(n), dy, ds(n);
  for (int j = 0; j < n; ++j) s[j] = std::max(c[j], 0.0) + std::max(std::abs(value), gap) / m;

  for (int step = 0; step < kMostSteps && !deadline.expired(); ++step) {
    Vector shortfall(b, b + m);
    bool feasible = true;
    for (int j = 0; j < n; ++j) {
      a.add(j, -x[j], shortfall);
      slack[j] = c[j] - a.times(j, y) - s[j];
      feasible &= slack[j] > -s[j];
      d[j] = x[j] / s[j];
    }
    const double products = dot(x.data(), s.data(), n);
    if (feasible && value - dot(b, y.data(), m) <= gap && products <= 4 * gap) break;

    const Normal normal(a, d);
    const auto newton = [&] {
      dy = shortfall;
      for (int j = 0; j < n; ++j) a.add(j, d[j] * slack[j] - aim[j] / s[j], dy);
      normal.solve(dy);
      for (int j = 0; j < n; ++j) {
        ds[j] = slack[j] - a.times(j, dy);
        dx[j] = aim[j] / s[j] - d[j] * ds[j];
      }
      return std::pair(longest_step(x, dx), longest_step(s, ds));
    };
    for (int j = 0; j < n; ++j) aim[j] = -x[j] * s[j];
    auto [primal, dual] = newton();
    double predicted = 0;
    for (int j = 0; j < n; ++j) predicted += (x[j] + primal * dx[j]) * (s[j] + dual * ds[j]);
    const double wanted = predicted * predicted / products, least = 0.7 * gap;
    const double correction = wanted > least ? primal * dual : 0;
    for (int j = 0; j < n; ++j) aim[j] += std::max(wanted, least) / n - correction * dx[j] * ds[j];
    std::tie(primal, dual) = newton();

    if (!std::isfinite(primal + dual + dot(dy.data(), dy.data(), m) + dot(dx.data(), dx.data(), n))) break;
    for (int i = 0; i < m; ++i) y[i] += dual * dy[i];
    for (int j = 0; j < n; ++j) {
      x[j] += primal * dx[j];
      s[j] += dual * ds[j];
    }
  }
  return y;
}

}  // namespace

void bind_master(nb::module_& module) {
  module.def(
      "centred_duals",
      [](const Rows& rows, const RouteSet& routes, const std::vector<std::vector<std::pair<int, double>>>& extra,
         const Array<double>& sides, const Array<double>& costs, double value, double gap, const Deadline& deadline) {
        const nb::gil_scoped_release release;
        Sparse sparse = rows.columns(routes);
        for (const auto& column : extra) {
          for (const auto& [row, amount] : column) sparse.rows.push_back(row), sparse.values.push_back(amount);
          sparse.starts.push_back(int(sparse.rows.size()));
        }
        if (sparse.starts.size() != costs.size() + 1 || int(sides.size()) != rows.size() ||
            std::ranges::any_of(sparse.rows, [&](int row) { return row < 0 || row >= rows.size(); })) {
          throw std::invalid_argument("the columns do not fit the rows");
        }
        const Columns a{rows.size(), int(costs.size()), sparse.starts.data(), sparse.rows.data(), sparse.values.data()};
        return centre(a, sides.data(), costs.data(), value, gap, deadline);
      },
      "rows"_a, "routes"_a, "extra"_a, "sides"_a, "costs"_a, "value"_a, "gap"_a, "deadline"_a);
}

}  // namespace cgpdp
