#pragma once

// The master's rows, as a way from a route to its coefficients. rows.py explains each kind.

#include <tuple>
#include <vector>

#include "network/cpp/routes.h"

namespace cgpdp {

enum class RowKind { flow, pairing, unpaired, capacity, subset_row, path, rank_one };
using RowSpec =
    std::tuple<RowKind, int, std::vector<int>, std::vector<int>>;  // With type or denominator, nodes and memory.

// Sparse columns: column `j` has the entries from `starts[j]` up to `starts[j + 1]`.
struct Sparse {
  std::vector<int> starts{0}, rows;
  std::vector<double> values;

  void push(int row, double value) {
    rows.push_back(row);
    values.push_back(value);
  }
  void end_column() { starts.push_back(int(rows.size())); }
};

// The rows of one master, indexed by node so that a route finds its coefficients in one walk. The requests' rows come
// first.
class Rows {
 public:
  Rows(const Graph& graph, std::vector<RowSpec> specs);

  int size() const { return graph_.requests + int(specs_.size()); }

  // Appends the routes' columns.
  void append(const RouteSet& routes, Sparse& columns) const;

  // Calls `use(row, amount)` for route number `at`, perhaps several times for a row. `odd` is scratch space, for the
  // subset-row cuts of which the route has met an odd number of members, and then for its sum in each rank-1 cut.
  template <class Use>
  void walk(const RouteSet& routes, int at, std::vector<Word>& odd, Use&& use) const {
    const int vehicle = routes.vehicles[at];
    const std::span<const int> path = routes[at];
    const auto count = [&](int row) {
      const int type = std::get<1>(specs_[row]);
      if (type < 0 || type == vehicle) use(graph_.requests + row, 1.0);
    };
    for (const int row : fleets_) count(row);
    if (unpaired_ >= 0 && routes.unpaired[at]) count(unpaired_);
    odd.assign(words_ + rank_ones_.size(), 0);
    const int size = int(path.size());
    int tail = kStart;
    for (int place = 0; place <= size; ++place) {
      const int head = place < size ? path[place] : kEnd;
      for (const Leg& leg : legs_[tail]) {
        if (leg.head == head && (leg.next < 0 || (place + 1 < size && path[place + 1] == leg.next))) count(leg.row);
      }
      for (const auto& [row, amount] : visits_[head]) use(row, amount);
      for (const auto& [cut, weight] : weights_[head]) {
        const auto [row, denominator] = rank_ones_[cut];
        Word& sum = odd[words_ + cut];
        for (sum += weight; sum >= Word(denominator); sum -= denominator) use(row, 1.0);
      }
      for (int w = 0; w < words_; ++w) {
        odd[w] &= memory_[head][w];
        const Word second_member = odd[w] & members_[head][w];
        const Word entered = inside_[head][w] & ~inside_[tail][w];
        for_each_item(second_member | entered, w, [&](int row) { use(graph_.requests + row, 1.0); });
        odd[w] ^= members_[head][w];
      }
      tail = head;
    }
  }

  const Graph& graph() const { return graph_; }

 private:
  // A row that counts the arc to `head`; unless `next` is -1, only where that node follows.
  struct Leg {
    int head, next, row;
  };

  const Graph& graph_;
  std::vector<RowSpec> specs_;
  int words_, unpaired_ = -1;
  std::vector<int> fleets_;                                  // The rows that count vehicles.
  std::vector<std::vector<Leg>> legs_;                       // By tail.
  std::vector<std::vector<std::pair<int, double>>> visits_;  // By node: rows, and what a visit adds to them.
  std::vector<std::pair<int, int>> rank_ones_;               // Each rank-1 cut's row and denominator.
  std::vector<std::vector<std::pair<int, int>>> weights_;    // By node: rank-1 cuts, and its weight in them.
  Matrix<Word> inside_;                                      // By node: the capacity cuts whose set has it.
  Matrix<Word> members_, memory_;  // By node: the subset-row cuts that have it as a member, and in their memory.
};

}  // namespace cgpdp
