#pragma once

// Sets of requests as arrays of words. Callers pass the length as a constant where they can, so loops unroll.

#include <bit>
#include <cstdint>

namespace cgpdp {

using Word = std::uint64_t;

inline int words_for(int requests) { return requests <= 64 ? 1 : (requests + 63) / 64; }
inline bool has(const Word* set, int item) { return set[item >> 6] >> (item & 63) & 1; }
inline void add(Word* set, int item) { set[item >> 6] |= Word{1} << (item & 63); }
inline void remove(Word* set, int item) { set[item >> 6] &= ~(Word{1} << (item & 63)); }

inline bool is_subset(const Word* part, const Word* whole, int words) {
  Word outside = 0;
  for (int w = 0; w < words; ++w) outside |= part[w] & ~whole[w];
  return !outside;
}

// Calls `use` with each item of word number `w` of a set.
template <class Use>
void for_each_item(Word word, int w, Use&& use) {
  for (; word; word &= word - 1) use(w * 64 + std::countr_zero(word));
}

}  // namespace cgpdp
