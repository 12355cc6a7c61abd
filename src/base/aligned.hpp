#pragma once

#include <cstddef>
#include <cstdlib>
#include <vector>

namespace pide {

/// Doubles in a cache line, and in the widest SIMD register.
inline constexpr int line_doubles = 8;

[[nodiscard]] constexpr int whole_lines(int doubles) {
  return (doubles + line_doubles - 1) / line_doubles * line_doubles;
}

/// Whole cache lines, to release with free(). Large blocks are on huge pages where the system has
/// them, which saves most of the time that their first use would take.
[[nodiscard]] void* allocate_lines(std::size_t bytes);

template <class T>
struct LineAllocator {
  using value_type = T;

  [[nodiscard]] T* allocate(std::size_t n) {
    return static_cast<T*>(allocate_lines(n * sizeof(T) + line_doubles * sizeof(double)));
  }
  void deallocate(T* memory, std::size_t /*n*/) { std::free(memory); }
  bool operator==(const LineAllocator&) const = default;
};

/// Doubles that start on a cache line. A register that is loaded from any of them is in bounds.
using AlignedArray = std::vector<double, LineAllocator<double>>;

}  // namespace pide
