// Compiled once per instruction set, on the compiler's vector types.
#include "base/row_kernels.hpp"

#include <utility>

#include "base/multiply_add.hpp"

namespace pide {
namespace {

constexpr Isa isa = Isa::PIDE_ISA;
constexpr int lanes = lanes_of(isa);

template <int width>
struct PackOf {
  using Type [[gnu::vector_size(width * sizeof(double))]] = double;
};
template <int width = lanes>
using Pack = typename PackOf<width>::Type;

template <int width = lanes>
Pack<width> load(const double* from) {
  Pack<width> pack;
  __builtin_memcpy(&pack, from, sizeof pack);
  return pack;
}
template <class Value>
void store(double* to, Value pack) {
  __builtin_memcpy(to, &pack, sizeof pack);
}
Pack<> smaller(Pack<> a, Pack<> b) { return a < b ? a : b; }
Pack<> larger(Pack<> a, Pack<> b) { return a > b ? a : b; }

RowSummary summarise(const double* values, int n) {
  constexpr int packs = 4;
  Pack<> low = Pack<>{} + values[0];
  Pack<> high = low;
  Pack<> sum{};
  int i = 0;
  for (; i + packs * lanes <= n; i += packs * lanes) {
    const Pack<> a = load(values + i);
    const Pack<> b = load(values + i + lanes);
    const Pack<> c = load(values + i + 2 * lanes);
    const Pack<> d = load(values + i + 3 * lanes);
    low = smaller(low, smaller(smaller(a, b), smaller(c, d)));
    high = larger(high, larger(larger(a, b), larger(c, d)));
    sum += (a + b) + (c + d);
  }
  RowSummary summary{.min = values[0], .max = values[0], .sum = 0};
  const auto include = [&](double min, double max, double part) {
    summary = {min < summary.min ? min : summary.min, max > summary.max ? max : summary.max,
               summary.sum + part};
  };
  for (int lane = 0; lane < lanes; ++lane) include(low[lane], high[lane], sum[lane]);
  for (; i < n; ++i) include(values[i], values[i], values[i]);
  return summary;
}

int find_outside(const double* values, int n, double lo, double hi, int* places) {
  constexpr int piece = 16;  // Most have none, and are passed over at once.
  int count = 0;
  for (int first = 0; first < n; first += piece) {
    if (first + piece <= n) {
      decltype(Pack<>{} < lo) outside{};
      for (int i = first; i < first + piece; i += lanes)
        outside |= (load(values + i) < lo) | (load(values + i) > hi);
      if (const decltype(outside) none{}; __builtin_memcmp(&outside, &none, sizeof none) == 0)
        continue;
    }
    for (int i = first; i < n && i < first + piece; ++i) {
      places[count] = i;
      count += static_cast<int>(values[i] < lo) | static_cast<int>(values[i] > hi);
    }
  }
  return count;
}

// The terms are summed first, so that a state to which they add is rounded once.
void combine(double* result, const double* start, const WeightedRow* terms, int count, int n) {
  const WeightedRow a = terms[0];
  if (count == 1) {
#pragma omp simd
    for (int i = 0; i < n; ++i) result[i] = multiply_add(a.weight, a.values[i], start[i]);
    return;
  }
  const WeightedRow b = terms[1];
  const WeightedRow c = count > 2 ? terms[2] : WeightedRow{0, b.values};
#pragma omp simd
  for (int i = 0; i < n; ++i) {
    const double two = multiply_add(b.weight, b.values[i], a.weight * a.values[i]);
    result[i] = start[i] + multiply_add(c.weight, c.values[i], two);
  }
}

// These lanes of a followed by b.
template <int... lane, class Value>
Value shuffled(Value a, Value b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, lane...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){lane...});
#endif
}

// Exchanges the blocks of `span` lanes that lie off the diagonal of the two rows.
template <int span, class Value, int... lane>
void swap_blocks(Value& a, Value& b, std::integer_sequence<int, lane...> /*all*/) {
  constexpr int width = sizeof...(lane);
  const Value upper = shuffled<((lane & span) == 0 ? lane : width + (lane ^ span))...>(a, b);
  b = shuffled<((lane & span) == 0 ? lane ^ span : width + lane)...>(a, b);
  a = upper;
}

template <int width, int span = 1>
[[gnu::always_inline]] inline void transpose(Pack<width> (&square)[width]) {
  if constexpr (span < width) {
#pragma GCC unroll 8
    for (int row = 0; row < width; ++row) {
      if ((row & span) == 0)
        swap_blocks<span>(square[row], square[row + span],
                          std::make_integer_sequence<int, width>{});
    }
    transpose<width, 2 * span>(square);
  }
}

// Calls move(i, c) for squares of `width` cells from i and components from c, and returns the cells
// that it has covered. A square of too few components overhangs into the next cell, which must
// exist.
template <int width, class Move>
std::ptrdiff_t for_squares(int count, std::ptrdiff_t n, const Move& move) {
  const std::ptrdiff_t end = n - (count < width ? 1 : 0);
  if (end < width) return 0;
  for (std::ptrdiff_t next = 0; next < end; next += width) {
    const std::ptrdiff_t i = next + width <= end ? next : end - width;
    for (int c = 0; c + width < count; c += width) move(i, c);
    move(i, count < width ? 0 : count - width);
  }
  return end;
}

template <int width>
std::ptrdiff_t deinterleave_squares(const double* cells, int dof, Rows<double> rows,
                                    std::ptrdiff_t n) {
  if constexpr (width > 2) {
    if (2 * rows.count <= width) return deinterleave_squares<width / 2>(cells, dof, rows, n);
  }
  return for_squares<width>(rows.count, n,
                            [=](std::ptrdiff_t i, int c) __attribute__((always_inline)) {
                              Pack<width> square[width];
#pragma GCC unroll 8
                              for (int k = 0; k < width; ++k)
                                square[k] = load<width>(cells + (i + k) * dof + c);
                              transpose<width>(square);
#pragma GCC unroll 8
                              for (int k = 0; k < width; ++k) {
                                if (k < rows.count)
                                  store(rows.data + (c + k) * rows.stride + i, square[k]);
                              }
                            });
}

// What overhangs is overwritten, since the cells come in order.
template <int width>
std::ptrdiff_t interleave_squares(Rows<const double> rows, double* cells, std::ptrdiff_t n) {
  if constexpr (width > 2) {
    if (2 * rows.count <= width) return interleave_squares<width / 2>(rows, cells, n);
  }
  return for_squares<width>(
      rows.count, n, [=](std::ptrdiff_t i, int c) __attribute__((always_inline)) {
        Pack<width> square[width];
#pragma GCC unroll 8
        for (int k = 0; k < width; ++k)
          square[k] = load<width>(rows.data + (k < rows.count ? c + k : 0) * rows.stride + i);
        transpose<width>(square);
#pragma GCC unroll 8
        for (int k = 0; k < width; ++k) store(cells + (i + k) * rows.count + c, square[k]);
      });
}

void copy(const double* from, double* to, std::ptrdiff_t n) {
  if (n < lanes) {
    for (std::ptrdiff_t i = 0; i < n; ++i) store(to + i, from[i]);
    return;
  }
  for (std::ptrdiff_t i = 0; i + lanes < n; i += lanes) store(to + i, load(from + i));
  store(to + n - lanes, load(from + n - lanes));
}

void deinterleave(const double* cells, int dof, const Rows<double>& rows, std::ptrdiff_t n) {
  if (dof == 1) return copy(cells, rows.data, n);
  for (auto i = rows.count > 1 ? deinterleave_squares<lanes>(cells, dof, rows, n) : 0; i < n; ++i) {
    for (int c = 0; c < rows.count; ++c) rows.data[c * rows.stride + i] = cells[i * dof + c];
  }
}

void interleave(const Rows<const double>& rows, double* cells, int dof, std::ptrdiff_t n) {
  if (dof == 1) return copy(rows.data, cells, n);
  for (auto i = rows.count == dof ? interleave_squares<lanes>(rows, cells, n) : 0; i < n; ++i) {
    for (int c = 0; c < rows.count; ++c) cells[i * dof + c] = rows.data[c * rows.stride + i];
  }
}

}  // namespace

template <>
RowKernels row_kernels_for<isa>() {
  return {.summarise = summarise,
          .find_outside = find_outside,
          .combine = combine,
          .deinterleave = deinterleave,
          .interleave = interleave};
}

}  // namespace pide
