#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <mutex>
#include <vector>

namespace cgpdp {

inline constexpr int kStart = 0, kEnd = 1, kReload = 2, kFirstStop = 3;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class T>
struct Matrix {
  int columns = 0;
  std::vector<T> cells;

  Matrix() = default;
  Matrix(int rows, int width, T value = {}) : columns(width), cells(std::size_t(rows) * width, value) {}

  T* operator[](int row) { return cells.data() + std::size_t(row) * columns; }
  const T* operator[](int row) const { return cells.data() + std::size_t(row) * columns; }
};

// The arcs between a node and another, both ways. One that no route can use takes for ever.
struct Legs {
  double cost_in, cost_out, time_in, time_out;
};

// Made on first use, by one thread. A copy starts empty.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) {}
  Lazy& operator=(const Lazy&) = delete;

  template <class Make>
  const T& get(Make&& make) const {
    std::call_once(made_, [&] { value_ = make(); });
    return value_;
  }

 private:
  mutable std::once_flag made_;
  mutable T value_;
};

// One vehicle type's graph. network.py explains the fields.
struct Graph {
  int nodes, requests, dimensions, count, max_trips;
  std::vector<int> request, first, last;
  Matrix<double> load;
  std::vector<std::uint8_t> from_depot, to_depot;
  bool backhauls_last;
  double fixed_cost, waiting_cost, leave_by, free_until, max_duration, reload_time;
  std::vector<double> capacity, penalty, release, opens, due, latest;
  Matrix<double> time, cost, soonest;
  Matrix<std::uint8_t> arcs;
  std::vector<std::uint8_t> serves;
  double last_opening;           // No window opens and nothing is released after this time.
  std::vector<double> releases;  // The distinct ones, ascending from 0.
  // For the plan finders: all that an insertion needs of a node lies in one row.
  Lazy<Matrix<Legs>> legs;

  bool has_stops_of(const Graph& other) const {
    return request == other.request && first == other.first && dimensions == other.dimensions;
  }
  bool is_first(int node) const { return node >= kFirstStop && first[request[node]] == node; }
  bool is_pickup(int node) const { return is_first(node) && last[request[node]] != node; }
  bool is_delivery(int node) const { return node >= kFirstStop && !is_first(node); }
};

}  // namespace cgpdp
