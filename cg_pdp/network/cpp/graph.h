#pragma once

// One vehicle type's graph, as plain data. The rules, pricing and the heuristics all read it.

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <vector>

namespace cgpdp {

// The nodes of the depot. The stops follow them.
inline constexpr int kStart = 0, kEnd = 1, kReload = 2, kFirstStop = 3;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A dense matrix, stored row by row.
template <class T>
struct Matrix {
  int columns = 0;
  std::vector<T> cells;

  Matrix() = default;
  Matrix(int rows, int width, T value = {}) : columns(width), cells(std::size_t(rows) * width, value) {}

  T* operator[](int row) { return cells.data() + std::size_t(row) * columns; }
  const T* operator[](int row) const { return cells.data() + std::size_t(row) * columns; }
};

// A node's number in the mirror graph, where the start and the end change places.
inline int flip(int node) { return node < kReload ? kStart + kEnd - node : node; }

// Values by arc, for the mirror graph.
template <class T>
Matrix<T> mirror_arcs(const Matrix<T>& by_arc) {
  const int nodes = by_arc.columns;
  Matrix<T> mirrored(nodes, nodes);
  for (int tail = 0; tail < nodes; ++tail) {
    for (int head = 0; head < nodes; ++head) mirrored[flip(head)][flip(tail)] = by_arc[tail][head];
  }
  return mirrored;
}

// The arcs between two nodes, in both directions. One that no route can use has infinite cost and time.
struct Legs {
  double cost_in, cost_out, time_in, time_out;
};

// A value that is made on first use, by one thread. A copy starts empty.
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

class FurtherRule;
struct Timing;

// network.py explains the fields. The defaults set no limit.
struct Graph {
  int nodes = 0, requests = 0, count = 0;
  std::vector<int> request, first, last;
  std::vector<double> penalty;
  std::vector<std::uint8_t> serves;
  Matrix<std::uint8_t> arcs;
  Matrix<double> cost;
  double fixed_cost = 0;
  bool is_mirror = false;

  // rules/time_windows.h
  std::vector<double> opens, due, latest;
  Matrix<double> time, soonest;
  double last_opening = 0;  // No window opens and nothing is released after this time.

  // rules/load.h
  int dimensions = 0;
  Matrix<double> load;
  std::vector<double> capacity;
  std::vector<std::uint8_t> from_depot, to_depot;
  // By request and dimension: what is on board from the trip's beginning, and what stays on board to its end.
  Matrix<double> outbound, inbound;
  bool has_returns = false;  // Some request has both.
  bool backhauls_last = false;

  // rules/trips.h
  int max_trips = 1;
  double reload_time = 0, leave_by = kInfinity;
  std::vector<double> release;
  std::vector<double> releases{0.0};  // The distinct ones, ascending from 0.

  // rules/duration.h
  double waiting_cost = 0, free_until = kInfinity, max_duration = kInfinity;

  // The timing rules (rules/timing.h), from `Graph.resources`; null if there are none.
  std::shared_ptr<const Timing> timing;

  // The further rules, from `Graph.resources`. The classic problems have none.
  std::vector<std::shared_ptr<const FurtherRule>> rules;

  // For the heuristics: all that an insertion needs of a node lies in one row.
  Lazy<Matrix<Legs>> legs;

  bool has_stops_of(const Graph& other) const {
    return request == other.request && first == other.first && dimensions == other.dimensions;
  }
  bool may_drive(int tail, int head) const { return arcs[tail][head] && (head < kFirstStop || serves[request[head]]); }
  bool is_first(int node) const { return node >= kFirstStop && first[request[node]] == node; }
  bool is_pickup(int node) const { return is_first(node) && last[request[node]] != node; }
  bool is_delivery(int node) const { return node >= kFirstStop && !is_first(node); }
};

}  // namespace cgpdp
