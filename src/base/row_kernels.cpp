// Compiled once per instruction set, on the compiler's vector types.
#include "base/row_kernels.hpp"

#include <cstdint>
#include <type_traits>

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
constexpr auto smaller = [](auto a, auto b) { return a < b ? a : b; };
constexpr auto larger = [](auto a, auto b) { return a > b ? a : b; };

// Joins the lanes of a pack, half with half.
template <class Value, class Join>
[[gnu::always_inline]] inline auto joined(Value pack, const Join& join) {
  if constexpr (sizeof pack == 2 * sizeof(double)) {
    return join(pack[0], pack[1]);
  } else if constexpr (sizeof pack == 4 * sizeof(double)) {
    return joined(
        join(__builtin_shufflevector(pack, pack, 0, 1), __builtin_shufflevector(pack, pack, 2, 3)),
        join);
  } else {
    return joined(join(__builtin_shufflevector(pack, pack, 0, 1, 2, 3),
                       __builtin_shufflevector(pack, pack, 4, 5, 6, 7)),
                  join);
  }
}
Pack<> size_of(Pack<> a) { return larger(a, -a); }

RowSummary summarise(const double* values, int n) {
  constexpr int packs = 4;
  Pack<> low = Pack<>{} + values[0];
  Pack<> high = low;
  Pack<> total{};
  int i = 0;
  for (; i + packs * lanes <= n; i += packs * lanes) {
    const Pack<> a = load(values + i);
    const Pack<> b = load(values + i + lanes);
    const Pack<> c = load(values + i + 2 * lanes);
    const Pack<> d = load(values + i + 3 * lanes);
    low = smaller(low, smaller(smaller(a, b), smaller(c, d)));
    high = larger(high, larger(larger(a, b), larger(c, d)));
    total += (a + b) + (c + d);
  }
  for (; i + lanes <= n; i += lanes) {
    const Pack<> a = load(values + i);
    low = smaller(low, a);
    high = larger(high, a);
    total += a;
  }
  RowSummary summary{.min = values[0], .max = values[0], .sum = 0};
  const auto include = [&](double min, double max, double part) {
    summary = {min < summary.min ? min : summary.min, max > summary.max ? max : summary.max,
               summary.sum + part};
  };
  if (i > 0) {
    summary = {joined(low, smaller), joined(high, larger),
               joined(total, [](auto a, auto b) { return a + b; })};
  }
  for (; i < n; ++i) include(values[i], values[i], values[i]);
  return summary;
}

double sum(const double* values, int n) {
  Pack<> sums{};
  int i = 0;
  for (; i + 4 * lanes <= n; i += 4 * lanes)
    sums += (load(values + i) + load(values + i + lanes)) +
            (load(values + i + 2 * lanes) + load(values + i + 3 * lanes));
  for (; i + lanes <= n; i += lanes) sums += load(values + i);
  for (int half = lanes / 2; half > 0; half /= 2) {
    for (int lane = 0; lane < half; ++lane) sums[lane] += sums[lane + half];
  }
  double total = sums[0];
  for (; i < n; ++i) total += values[i];
  return total;
}

double sum_sizes(const double* values, int n) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int i = 0; i < n; ++i) total += __builtin_fabs(values[i]);
  return total;
}

// Registers that are `fields` apart have the same field in each lane.
void sum_iteration(const IterationRows& rows, int fields, IterationSums* sums) {
  for (std::ptrdiff_t first = 0; first < fields * lanes && first < rows.size; first += lanes) {
    IterationSums* of_lane[lanes];  // NOLINT(*-c-arrays): this file must instantiate no template.
    Pack<> per_unit{};
    for (int lane = 0, field = static_cast<int>(first % fields); lane < lanes; ++lane) {
      of_lane[lane] = sums + field;
      per_unit[lane] = sums[field].per_unit;
      field = field + 1 < fields ? field + 1 : 0;
    }
    Pack<> residuals{};
    Pack<> excesses{};
    Pack<> moves{};
    Pack<> low = Pack<>{} + __builtin_inf();
    Pack<> high = -low;
    const auto add = [&](const auto& read) {
      const Pack<> weight = per_unit * read(rows.weights, 0);
      const Pack<> residual = weight * size_of(read(rows.residuals, 0));
      const Pack<> excess = larger(Pack<>{}, residual - weight * read(rows.noises, 0));
      const Pack<> move = per_unit * read(rows.moves, 0);
      residuals += residual * residual;
      excesses += excess * excess;
      moves += move * move;
      low = smaller(read(rows.values, __builtin_inf()), low);
      high = larger(read(rows.values, -__builtin_inf()), high);
    };
    std::ptrdiff_t i = first;
    for (; i + lanes <= rows.size; i += fields * lanes)
      add([&](const double* row, double /*beyond*/) { return load(row + i); });
    if (i < rows.size)
      add([&](const double* row, double beyond) {
        Pack<> last = Pack<>{} + beyond;
        for (int lane = 0; i + lane < rows.size; ++lane) last[lane] = row[i + lane];
        return last;
      });
    for (int lane = 0; lane < lanes; ++lane) {
      IterationSums& own = *of_lane[lane];
      own.residual += residuals[lane];
      own.excess += excesses[lane];
      own.move += moves[lane];
      own.min = low[lane] < own.min ? low[lane] : own.min;
      own.max = high[lane] > own.max ? high[lane] : own.max;
    }
  }
}

void sum_ratios(const double* values, const double* units, std::ptrdiff_t n, double* sums) {
  Pack<> squares{};
  Pack<> count{};
  const auto add = [&](Pack<> value, Pack<> unit) {
    const Pack<> ratio = value / unit;
    squares += unit > 0 ? ratio * ratio : Pack<>{};
    count += unit > 0 ? Pack<>{} + 1 : Pack<>{};
  };
  std::ptrdiff_t i = 0;
  for (; i + lanes <= n; i += lanes) add(load(values + i), load(units + i));
  for (; i < n; ++i) add(Pack<>{values[i]}, Pack<>{units[i]});
  for (int lane = 0; lane < lanes; ++lane) {
    sums[0] += squares[lane];
    sums[1] += count[lane];
  }
}

Digits sum_digits(const double* values, int n, const Digits& units) {
  Pack<> sums[kept_digits] = {};  // NOLINT(*-c-arrays): a template would drop the vector type.
  const auto add = [&](Pack<> rest) {
#pragma GCC unroll 4
    for (int k = 0; k < kept_digits; ++k) {
      const double shift = 0x1.8p52 * units[k];  // Its last bit is that unit.
      const Pack<> digit = (rest + shift) - shift;
      sums[k] += digit;
      rest -= digit;
    }
  };
  int i = 0;
  for (; i + lanes <= n; i += lanes) add(load(values + i));
  Pack<> last{};
  for (int lane = 0; i + lane < n; ++lane) last[lane] = values[i + lane];
  add(last);
  Digits totals{};
#pragma GCC unroll 4
  for (int k = 0; k < kept_digits; ++k)
    totals[k] = joined(sums[k], [](auto a, auto b) { return a + b; });
  return totals;
}

int find_outside(const double* values, int n, double lo, double hi, int* places) {
  constexpr int piece = 64;
  int count = 0;
  for (int first = 0; first < n; first += piece) {
    std::uint64_t outside = 0;  // A bit for each.
    const std::uint64_t length = n - first < piece ? n - first : piece;
#pragma omp simd reduction(| : outside)
    for (std::uint64_t i = 0; i < length; ++i) {
      const double value = values[first + i];
      outside |= (static_cast<std::uint64_t>(value < lo) | static_cast<std::uint64_t>(value > hi))
                 << i;
    }
    for (; outside != 0; outside &= outside - 1) places[count++] = first + __builtin_ctzll(outside);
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

// Rows and cells are transposed two components at a time, for a few cells: 128 bits then move as
// they are, and no shuffle crosses a register.
constexpr int cells_at_once = lanes < 4 ? lanes : 4;
using Cells = Pack<cells_at_once>;

// Pairs at `from`, and in a wider register also `apart` further on.
template <class Value = Cells>
Value load_pairs(const double* from, std::ptrdiff_t apart) {
  const Pack<2> low = load<2>(from);
  if constexpr (cells_at_once == 2) {
    return low;
  } else {
    const Pack<2> high = load<2>(from + apart);
    return Value{low[0], low[1], high[0], high[1]};
  }
}

void store_pairs(double* to, std::ptrdiff_t apart, Cells pairs) {
  store(to, Pack<2>{pairs[0], pairs[1]});
  if (cells_at_once > 2)
    store(to + apart, Pack<2>{pairs[cells_at_once - 2], pairs[cells_at_once - 1]});
}

// Of each pair of lanes, this one of a and this one of b.
template <int which, class Value>
Value zipped(Value a, Value b) {
  if constexpr (cells_at_once == 2) {
    return Value{a[which], b[which]};
  } else {
    return Value{a[which], b[which], a[2 + which], b[2 + which]};
  }
}

// Calls move(i, c) for the cells from i and the components c and c + 1, and returns the cells that
// it has covered. The last of an odd count of components is paired with the one before.
template <class Move>
[[gnu::always_inline]] inline std::ptrdiff_t for_pairs(int count, std::ptrdiff_t n,
                                                       const Move& move) {
  std::ptrdiff_t i = 0;
  for (; count > 1 && i + cells_at_once <= n; i += cells_at_once) {
#pragma GCC unroll 8
    for (int c = 0; c < count - 2; c += 2) move(i, c);
    move(i, count - 2);
  }
  return i;
}

// `Count` is int, or a std::integral_constant.
template <class Count>
void to_rows(const double* cells, Count dof, double* rows, Count count, std::ptrdiff_t stride,
             std::ptrdiff_t n) {
  const auto move = [&](std::ptrdiff_t i, int c) {
    const Cells even = load_pairs(cells + i * dof + c, 2 * dof);
    const Cells odd = load_pairs(cells + (i + 1) * dof + c, 2 * dof);
    store(rows + c * stride + i, zipped<0>(even, odd));
    store(rows + (c + 1) * stride + i, zipped<1>(even, odd));
  };
  for (std::ptrdiff_t i = for_pairs(count, n, move); i < n; ++i) {
    for (int c = 0; c < count; ++c) rows[c * stride + i] = cells[i * dof + c];
  }
}

template <class Count>
void to_cells(const double* rows, Count count, std::ptrdiff_t stride, double* cells, Count dof,
              std::ptrdiff_t n) {
  const auto move = [&](std::ptrdiff_t i, int c) {
    const Cells first = load<cells_at_once>(rows + c * stride + i);
    const Cells second = load<cells_at_once>(rows + (c + 1) * stride + i);
    store_pairs(cells + i * dof + c, 2 * dof, zipped<0>(first, second));
    store_pairs(cells + (i + 1) * dof + c, 2 * dof, zipped<1>(first, second));
  };
  for (std::ptrdiff_t i = for_pairs(count, n, move); i < n; ++i) {
    for (int c = 0; c < count; ++c) cells[i * dof + c] = rows[c * stride + i];
  }
}

// Calls run(count, dof), with constants for the cells of a scalar model. That halves the time.
template <int tried = 12, class Run>
void with_counts(int count, int dof, const Run& run) {
  if constexpr (tried < 2) {
    run(count, dof);
  } else if (constexpr std::integral_constant<int, tried> known; count == tried && dof == tried) {
    run(known, known);
  } else {
    with_counts<tried - 1>(count, dof, run);
  }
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
  with_counts(rows.count, dof,
              [&](auto count, auto all) { to_rows(cells, all, rows.data, count, rows.stride, n); });
}

void interleave(const Rows<const double>& rows, double* cells, int dof, std::ptrdiff_t n) {
  if (dof == 1) return copy(rows.data, cells, n);
  with_counts(rows.count, dof, [&](auto count, auto all) {
    to_cells(rows.data, count, rows.stride, cells, all, n);
  });
}

}  // namespace

template <>
RowKernels row_kernels_for<isa>() {
  return {.summarise = summarise,
          .sum = sum,
          .sum_sizes = sum_sizes,
          .sum_digits = sum_digits,
          .find_outside = find_outside,
          .combine = combine,
          .sum_ratios = sum_ratios,
          .sum_iteration = sum_iteration,
          .deinterleave = deinterleave,
          .interleave = interleave};
}

}  // namespace pide
