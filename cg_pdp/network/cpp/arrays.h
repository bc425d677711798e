#pragma once

// NumPy arrays on their way into and out of the kernels.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>

namespace cgpdp {

// A view of an array that Python owns.
template <class T, int Dimensions = 1>
using Array = nanobind::ndarray<const T, nanobind::ndim<Dimensions>, nanobind::c_contig, nanobind::device::cpu>;

// A new NumPy array of `value(0)` to `value(size - 1)`.
template <class T, class Value>
nanobind::ndarray<nanobind::numpy, T, nanobind::ndim<1>> tabulate(std::size_t size, Value&& value) {
  auto cells = std::make_unique<T[]>(size);
  for (std::size_t at = 0; at < size; ++at) cells[at] = value(at);
  const nanobind::capsule owner(cells.get(), [](void* block) noexcept { delete[] static_cast<T*>(block); });
  return {cells.release(), {size}, owner};
}

}  // namespace cgpdp
