// Compiled once per instruction set, on the compiler's vector types.
#include "kinetic/row_kernels.hpp"

namespace pide {
namespace {

constexpr Isa isa = Isa::PIDE_ISA;
constexpr int lanes = isa == Isa::avx512 ? 8 : (isa == Isa::avx2 ? 4 : 2);
using Pack [[gnu::vector_size(lanes * sizeof(double))]] = double;

Pack load(const double* from) {
  Pack pack;
  __builtin_memcpy(&pack, from, sizeof pack);
  return pack;
}
void store(double* to, Pack pack) { __builtin_memcpy(to, &pack, sizeof pack); }
Pack square(Pack a) { return a * a; }
Pack smaller(Pack a, Pack b) { return a < b ? a : b; }
Pack larger(Pack a, Pack b) { return a > b ? a : b; }

// Levy, Puppo and Russo: two lines and a parabola, with linear weights 1/4, 1/4 and 1/2.
// Each weight c_k/b_k² is multiplied by all three b², which leaves a single division.
Pack cweno3(Pack behind, Pack here, Pack ahead, double inverse_scale) {
  const Pack left = here - behind;
  const Pack right = ahead - here;
  const Pack bend = right - left;
  const Pack b_left = square(1 + inverse_scale * square(left));
  const Pack b_right = square(1 + inverse_scale * square(right));
  const Pack b_centre =
      square(1 + inverse_scale * (13. / 3 * square(bend) + 0.25 * square(left + right)));
  const Pack w_left = b_right * b_centre;
  const Pack w_right = b_left * b_centre;
  const Pack w_centre = 2 * b_left * b_right;
  const Pack rise =
      w_left * left + w_right * right + w_centre * (0.5 * (left + right) + bend * (1. / 3));
  return here + 0.5 * rise / (w_left + w_right + w_centre);
}

// WENO-Z (Borges, Carmona, Costa and Don), from the four differences d_k of five values.
// Each weight c_k (1 + τ/b_k) is multiplied by all three b, which leaves a single division.
Pack weno5(Pack f0, Pack f1, Pack f2, Pack f3, Pack f4, double inverse_scale) {
  constexpr double regularisation = 1e-24;
  const Pack d0 = f1 - f0;
  const Pack d1 = f2 - f1;
  const Pack d2 = f3 - f2;
  const Pack d3 = f4 - f3;
  const Pack bend0 = d1 - d0;
  const Pack bend1 = d2 - d1;
  const Pack bend2 = d3 - d2;
  const auto roughness = [&](Pack bend, Pack slope) {
    return regularisation + inverse_scale * (13. / 3 * square(bend) + square(slope));
  };
  const Pack b0 = roughness(bend0, 3 * d1 - d0);
  const Pack b1 = roughness(bend1, d1 + d2);
  const Pack b2 = roughness(bend2, 3 * d2 - d3);
  const Pack tau = larger(b0 - b2, b2 - b0);
  const Pack w0 = (b0 + tau) * (b1 * b2);
  const Pack w1 = 6 * (b1 + tau) * (b0 * b2);
  const Pack w2 = 3 * (b2 + tau) * (b0 * b1);
  // The middle parabola, and how the outer two differ from it.
  const Pack shift = w0 * (2 * (bend0 - bend1)) + w2 * (bend1 - bend2);
  return f2 + 1. / 6 * (d1 + 2 * d2 + shift / (w0 + w1 + w2));
}

class Row {
 public:
  Row(const RowOperation& operation, const RowTerm* terms, double* const* bases)
      : operation_(operation), terms_(terms + operation.first_term), bases_(bases) {}

  void compute(int n) const {
    if (operation_.kind == RowOperation::Kind::sum) return sum<8>(0, n);
    const double inverse_scale = terms_[0].weight;
    const double* a = at(terms_[0].plus);
    if (operation_.kind == RowOperation::Kind::product) {
      const double* b = at(terms_[0].minus);
      return fill(0, n, [=](int i) { return load(a + i) * load(b + i); });
    }
    const double* b = at(terms_[1].plus);
    const double* c = at(terms_[2].plus);
    if (operation_.kind == RowOperation::Kind::cweno3) {
      return fill(0, n, [=](int i) {
        return cweno3(load(a + i), load(b + i), load(c + i), inverse_scale);
      });
    }
    const double* d = at(terms_[3].plus);
    const double* e = at(terms_[4].plus);
    fill(0, n, [=](int i) {
      return weno5(load(a + i), load(b + i), load(c + i), load(d + i), load(e + i), inverse_scale);
    });
  }

 private:
  [[nodiscard]] double* at(RowAddress address) const {
    return bases_[address.slot] + address.offset;
  }

  template <class Value>
  void fill(int i, int n, const Value& value) const {
    double* result = at(operation_.result);
    const int whole = operation_.padded ? n : n - lanes + 1;
    for (; i < whole; i += lanes) store(result + i, value(i));
    if (i >= n) return;
    const Pack last = value(i);
    for (int lane = 0; i + lane < n; ++lane) result[i + lane] = last[lane];
  }

  // The terms are a list, so the loop over them is outside a block of packs held in registers.
  template <int packs>
  void add_terms(int i, Pack (&sums)[packs]) const {
    const RowTerm* term = terms_;
    for (int count = operation_.differences; count > 0; --count, ++term) {
      const double* plus = at(term->plus) + i;
      const double* minus = at(term->minus) + i;
      for (int p = 0; p < packs; ++p) {
        sums[p] += term->weight * (load(plus + p * lanes) - load(minus + p * lanes));
      }
    }
    for (int count = operation_.singles; count > 0; --count, ++term) {
      const double* plus = at(term->plus) + i;
      for (int p = 0; p < packs; ++p) sums[p] += term->weight * load(plus + p * lanes);
    }
  }

  // In blocks of `packs`, then of half as many.
  template <int packs>
  void sum(int i, int n) const {
    if constexpr (packs == 1) {
      fill(i, n, [&](int first) {
        Pack sums[1] = {};
        add_terms(first, sums);
        return sums[0];
      });
    } else {
      double* result = at(operation_.result);
      const int end = operation_.padded ? n + lanes - 1 : n;
      for (; i + packs * lanes <= end; i += packs * lanes) {
        Pack sums[packs] = {};
        add_terms(i, sums);
        for (int p = 0; p < packs; ++p) store(result + i + p * lanes, sums[p]);
      }
      sum<packs / 2>(i, n);
    }
  }

  const RowOperation& operation_;
  const RowTerm* terms_;
  double* const* bases_;
};

void run(const RowOperation* operations, int count, const RowTerm* terms, double* const* bases,
         int n) {
  for (const RowOperation* operation = operations; count > 0; --count, ++operation) {
    if (bases[operation->result.slot] != nullptr) Row(*operation, terms, bases).compute(n);
  }
}

RowSummary summarise(const double* values, int n) {
  constexpr int packs = 4;
  Pack low = Pack{} + values[0];
  Pack high = low;
  Pack sum{};
  int i = 0;
  for (; i + packs * lanes <= n; i += packs * lanes) {
    const Pack a = load(values + i);
    const Pack b = load(values + i + lanes);
    const Pack c = load(values + i + 2 * lanes);
    const Pack d = load(values + i + 3 * lanes);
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

}  // namespace

template <>
RowKernels row_kernels_for<isa>() {
  return {.run = run, .summarise = summarise};
}

}  // namespace pide
