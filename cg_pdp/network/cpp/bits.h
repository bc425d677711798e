#pragma once

// Sets of requests as arrays of words. Callers pass the length as a constant where they can, so loops unroll.

#include <algorithm>
#include <bit>
#include <cstdint>

namespace cgpdp {

using Word = std::uint64_t;

inline int words_for(int requests) { return requests <= 64 ? 1 : (requests + 63) / 64; }
inline bool has(const Word* set, int item) { return (set[item >> 6] >> (item & 63)) & 1; }
inline void add(Word* set, int item) { set[item >> 6] |= Word{1} << (item & 63); }
inline void remove(Word* set, int item) { set[item >> 6] &= ~(Word{1} << (item & 63)); }

inline int count_items(const Word* set, int words) {
  int count = 0;
  for (int w = 0; w < words; ++w) count += std::popcount(set[w]);
  return count;
}

// `hash` with the set mixed in.
inline std::size_t hash_of(Word hash, const Word* set, int words) {
  for (int w = 0; w < words; ++w) hash = (hash ^ (hash >> 32) ^ set[w] ^ (set[w] >> 29)) * 0x9e3779b97f4a7c15;
  return hash >> 32;
}

// For a word or two, a call to memmove costs more than the copy.
template <class T>
[[gnu::always_inline]] inline void copy_few(const T* from, int count, T* to) {
  switch (count) {
    default:
      std::copy_n(from + 6, count - 6, to + 6);
      [[fallthrough]];
    case 6:
      to[5] = from[5];
      [[fallthrough]];
    case 5:
      to[4] = from[4];
      [[fallthrough]];
    case 4:
      to[3] = from[3];
      [[fallthrough]];
    case 3:
      to[2] = from[2];
      [[fallthrough]];
    case 2:
      to[1] = from[1];
      [[fallthrough]];
    case 1:
      to[0] = from[0];
      [[fallthrough]];
    case 0:;
  }
}

// Calls `use` with each item of word number `w` of a set.
template <class Use>
void for_each_item(Word word, int w, Use&& use) {
  for (; word; word &= word - 1) use(w * 64 + std::countr_zero(word));
}

}  // namespace cgpdp
