// The subproblem of the proximal bundle method that stabilises column generation: the duals nearest to a given point at
// which no known column has a negative reduced cost. It is solved by the dual active-set method of Goldfarb and Idnani
// (1983). They only guide pricing, so a poor answer costs time, not truth.

#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <numeric>

#include "master/cpp/cholesky.h"
#include "master/cpp/rows.h"
#include "network/cpp/arrays.h"
#include "runtime/cpp/deadline.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace cgpdp {
namespace {

using Vector = std::vector<double>;

// The known columns, each a constraint on the duals. The active ones hold with equality, and their Gram matrix is kept
// factorised from one projection to the next.
class Bundle {
 public:
  // `extra` are the columns that are no routes. A row with a greater weight moves further for the same distance.
  Bundle(const Rows& rows, const std::vector<std::vector<std::pair<int, double>>>& extra, Vector costs, Vector weights)
      : rows_(rows),
        height_(rows.size()),
        extra_(int(extra.size())),
        costs_(std::move(costs)),
        weights_(std::move(weights)),
        factor_(height_),
        dense_(height_),
        solved_(height_ + 1),
        direction_(height_ + 1) {
    for (const auto& column : extra) {
      for (const auto& [row, amount] : column) columns_.push(row, amount);
      columns_.end_column();
    }
    require(costs_.size() == extra.size() && int(weights_.size()) == height_ &&
            std::ranges::all_of(columns_.rows, [&](int row) { return 0 <= row && row < height_; }));
  }

  void add(const RouteSet& routes, const Array<double>& costs) {
    require(int(costs.size()) == routes.size());
    rows_.append(routes, columns_);
    costs_.insert(costs_.end(), costs.data(), costs.data() + costs.size());
  }

  auto reduced(const Array<double>& duals) {
    require(int(duals.size()) == height_);
    work += columns_.rows.size();
    return tabulate<double>(costs_.size() - extra_,
                            [&](int at) { return costs_[extra_ + at] - times(extra_ + at, duals.data()); });
  }

  // Removes the routes that are neither marked nor in use, and returns which stay.
  auto keep(const Array<bool>& marked) {
    require(marked.size() == costs_.size() - extra_);
    std::vector<char> stays(costs_.size(), true);
    std::copy_n(marked.data(), marked.size(), stays.begin() + extra_);
    for (const int column : active_) stays[column] = true;
    auto kept = tabulate<bool>(marked.size(), [&](int at) { return stays[extra_ + at]; });
    std::vector<int> place(costs_.size());  // Each column's new number.
    Sparse a;
    Vector costs;
    for (std::size_t column = 0; column < place.size(); ++column) {
      if (!stays[column]) continue;
      place[column] = int(costs.size());
      for (int at = columns_.starts[column]; at < columns_.starts[column + 1]; ++at)
        a.push(columns_.rows[at], columns_.values[at]);
      a.end_column();
      costs.push_back(costs_[column]);
    }
    columns_ = std::move(a);
    costs_ = std::move(costs);
    for (int& column : active_) column = place[column];
    return kept;
  }

  // Starts from the columns that bind at these duals.
  void warm(const Array<double>& duals, double tolerance) {
    require(int(duals.size()) == height_);
    const nb::gil_scoped_release release;
    active_.clear();
    for (int column = 0; column < int(costs_.size()); ++column) {
      if (std::abs(costs_[column] - times(column, duals.data())) <= tolerance) active_.push_back(column);
    }
    refactor();
  }

  auto in_use() const {
    std::vector<char> used(costs_.size());
    for (const int column : active_) used[column] = true;
    return tabulate<bool>(costs_.size() - extra_, [&](int at) { return used[extra_ + at]; });
  }

  auto project(const Array<double>& aim, double tolerance, const Deadline& deadline) {
    require(int(aim.size()) == height_);
    {
      const nb::gil_scoped_release release;
      if (pivots_ > 20 * height_) refactor();
      restart(aim.data());
      descend(tolerance, deadline);
    }
    return tabulate<double>(height_, [&](int row) { return duals_[row]; });
  }

  std::uint64_t work = 0;  // Multiplications.

 private:
  static constexpr std::size_t kCandidates = 24;
  static constexpr double kDependent = 1e-10;

  static void require(bool holds) {
    if (!holds) throw std::invalid_argument("the numbers do not fit the bundle");
  }

  // The product of a column and the duals `y`, in two sums so that the additions overlap.
  double times(int column, const double* y) const {
    double even = 0, odd = 0;
    int at = columns_.starts[column];
    for (const int end = columns_.starts[column + 1] - 1; at < end; at += 2) {
      even += columns_.values[at] * y[columns_.rows[at]];
      odd += columns_.values[at + 1] * y[columns_.rows[at + 1]];
    }
    return even + odd + (at < columns_.starts[column + 1] ? columns_.values[at] * y[columns_.rows[at]] : 0);
  }

  // Moves `y` along the column, scaled by the rows' weights.
  void push(int column, double amount, Vector& y) const {
    for (int at = columns_.starts[column]; at < columns_.starts[column + 1]; ++at)
      y[columns_.rows[at]] += amount * columns_.values[at] * weights_[columns_.rows[at]];
  }

  // Leaves the column, in terms of the active ones, in `solved_`, and returns its squared length.
  double solve(int column) {
    std::ranges::fill(dense_, 0);
    push(column, 1, dense_);
    for (int at = 0; at < factor_.size(); ++at) solved_[at] = times(active_[at], dense_.data());
    factor_.forward(solved_.data());
    work += factor_.size() * (factor_.size() / 4 + 2 * columns_.rows.size() / costs_.size());
    return times(column, dense_.data());
  }

  // After `solve`: the squared length of the part of the column that the active ones do not span.
  double pivot(double length) const { return length - Cholesky::dot(solved_.data(), solved_.data(), factor_.size()); }

  void refactor() {
    factor_.clear();
    pivots_ = 0;
    for (const int column : std::exchange(active_, {})) {
      const double length = solve(column), rest = pivot(length);
      if (rest > 1e-7 * length && factor_.size() < height_) {
        factor_.append(solved_.data(), rest);
        active_.push_back(column);
      }
    }
  }

  void drop(int at, double* solved) {
    factor_.remove(at, solved);
    active_.erase(active_.begin() + at);
    multipliers_.erase(multipliers_.begin() + at);
    work += (factor_.size() - at) * (factor_.size() - at) + factor_.size() * factor_.size() / 4;
  }

  // Projects on the columns that were active, less those that would now pull instead of push.
  void restart(const double* aim) {
    for (bool dropped = true; dropped;) {
      multipliers_.resize(active_.size());
      for (std::size_t at = 0; at < active_.size(); ++at)
        multipliers_[at] = times(active_[at], aim) - costs_[active_[at]];
      factor_.forward(multipliers_.data());
      factor_.backward(multipliers_.data());
      dropped = false;
      for (int at = int(multipliers_.size()) - 1; at >= 0; --at) {
        if (multipliers_[at] < 0) {
          drop(at, nullptr);
          dropped = true;
        }
      }
    }
    duals_.assign(aim, aim + height_);
    for (std::size_t at = 0; at < active_.size(); ++at) push(active_[at], -multipliers_[at], duals_);
  }

  // Makes the most violated columns active until none is left. One scan of all columns serves several pivots.
  void descend(double tolerance, const Deadline& deadline) {
    std::vector<std::pair<double, int>> violated;
    std::vector<char> barred(costs_.size());
    for (int left = 30 * height_ + 100; left > 0 && !deadline.expired();) {
      violated.clear();
      for (int column = 0; column < int(costs_.size()); ++column) {
        const double reduced = costs_[column] - times(column, duals_.data());
        if (reduced < -tolerance && !barred[column]) violated.emplace_back(reduced, column);
      }
      work += columns_.rows.size();
      if (violated.empty()) return;
      const std::size_t most = std::max<std::size_t>(kCandidates, height_ / 2);
      if (violated.size() > most) {
        std::ranges::nth_element(violated, violated.begin() + most);
        violated.resize(most);
      }
      const double first = std::ranges::min(violated).first;
      for (; left > 0; --left) {
        const auto [reduced, column] = std::ranges::min(violated);
        if (reduced >= std::min(-tolerance, first / 16)) break;
        barred[column] = !enter(column, -reduced);
        for (auto& [value, other] : violated) value = barred[other] ? 0 : costs_[other] - times(other, duals_.data());
      }
    }
  }

  // Makes a violated column active, and drops those whose multipliers reach zero on the way. False if rounding error
  // keeps it out.
  bool enter(int column, double excess) {
    if (std::ranges::find(active_, column) != active_.end()) return false;
    ++pivots_;
    const double length = solve(column);
    moved_.assign(active_.size(), 0);
    double amount = 0;  // The multiplier of the new column.
    while (true) {
      const int size = factor_.size();
      const double rest = pivot(length);
      std::copy_n(solved_.data(), size, direction_.data());
      factor_.backward(direction_.data());
      double step = rest > kDependent * length && size < height_ ? excess / rest : kInfinity;
      int blocking = -1;
      for (int at = 0; at < size; ++at) {
        if (direction_[at] > 1e-9 && multipliers_[at] < step * direction_[at]) {
          step = multipliers_[at] / direction_[at];
          blocking = at;
        }
      }
      if (step < kInfinity) {
        for (int at = 0; at < size; ++at) {
          moved_[at] += step * direction_[at];
          multipliers_[at] -= step * direction_[at];
        }
        amount += step;
        excess -= step * rest;
      }
      if (blocking >= 0) {
        push(active_[blocking], moved_[blocking], duals_);
        moved_.erase(moved_.begin() + blocking);
        drop(blocking, solved_.data());
        continue;
      }
      push(column, -amount, duals_);
      std::ranges::fill(dense_, 0);
      for (int at = 0; at < size; ++at) {
        const int end = columns_.starts[active_[at] + 1];
        const double by = moved_[at];
        for (int entry = columns_.starts[active_[at]]; entry < end; ++entry)
          dense_[columns_.rows[entry]] += by * columns_.values[entry];
      }
      for (int row = 0; row < height_; ++row) duals_[row] += dense_[row] * weights_[row];
      if (step == kInfinity) return false;
      factor_.append(solved_.data(), rest);
      active_.push_back(column);
      multipliers_.push_back(amount);
      return true;
    }
  }

  const Rows& rows_;
  const int height_, extra_;  // The number of rows, and of the columns that are no routes.
  Sparse columns_;
  Vector costs_, weights_;
  Cholesky factor_;
  std::vector<int> active_;
  Vector multipliers_;  // Of the active columns.
  Vector duals_;
  Vector dense_, solved_, direction_, moved_;  // Scratch space.
  int pivots_ = 0;
};

}  // namespace

void bind_bundle(nb::module_& module) {
  nb::class_<Bundle>(module, "Bundle")
      .def(nb::init<const Rows&, const std::vector<std::vector<std::pair<int, double>>>&, Vector, Vector>(), "rows"_a,
           "extra"_a, "costs"_a, "weights"_a, nb::keep_alive<1, 2>())
      .def("add", &Bundle::add, "routes"_a, "costs"_a)
      .def("reduced", &Bundle::reduced, "duals"_a)
      .def("keep", &Bundle::keep, "marked"_a)
      .def("warm", &Bundle::warm, "duals"_a, "tolerance"_a)
      .def("in_use", &Bundle::in_use)
      .def("project", &Bundle::project, "aim"_a, "tolerance"_a, "deadline"_a)
      .def_ro("work", &Bundle::work);
}

}  // namespace cgpdp
