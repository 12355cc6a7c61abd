#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace pide {

/// Doubles in a cache line, and in the widest SIMD register.
inline constexpr int line_doubles = 8;

[[nodiscard]] constexpr int whole_lines(int doubles) {
  return (doubles + line_doubles - 1) / line_doubles * line_doubles;
}

template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{line_doubles * sizeof(double)};

  [[nodiscard]] T* allocate(std::size_t n) {
    return static_cast<T*>(::operator new(n * sizeof(T), alignment));
  }
  void deallocate(T* memory, std::size_t /*n*/) { ::operator delete(memory, alignment); }
  bool operator==(const LineAllocator&) const = default;
};

/// Doubles that start on a cache line.
using AlignedArray = std::vector<double, LineAllocator<double>>;

}  // namespace pide
