#pragma once

// Compiles a function once more for processors with AVX2, and chooses between the two when the module is loaded.
// Both do the same arithmetic in the same order, so a seed still repeats a run on any processor.

#include <cstdlib>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define CGPDP_WIDE [[gnu::target_clones("avx2", "default")]]
#else
#define CGPDP_WIDE
#endif
