// A panel is sampled on a fine grid, and bisected until on each piece a parabola matches every
// sample of D. The grid finds narrow spikes. A piece's ends are samples, so no jump hides near one.
// Below the grid's spacing, bisection takes new samples as it goes.
#include "formula/half_line.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace pide::formula {
namespace {

// They span 10³⁰ times the first. What lies beyond comes from a step that has failed.
constexpr std::size_t most_panels = 100;

using Limits = std::numeric_limits<double>;

constexpr double tolerance = 1e-12;
constexpr int grid_intervals = 1 << 16;
// Relative to the first panel. Far from zero, neighbouring doubles end the bisection sooner.
constexpr double least_width = 0x1p-100;

// Bisections below the grid are limited, so that a noisy D ends. The limit grows along a panel, so
// that trouble in one place does not spoil the rest.
constexpr int initial_splits = 1 << 15;
constexpr int splits_per_interval = 1;
// After this many pieces, further panels make do with a coarse grid.
constexpr std::size_t many_pieces = 1 << 19;
constexpr int coarse_intervals = 1 << 8;

/// D at 4·2^k + 1 evenly spaced points, going outward.
struct Samples {
  std::span<const double> u;
  std::span<const double> d;

  [[nodiscard]] std::size_t intervals() const { return u.size() - 1; }
  [[nodiscard]] double width() const { return u.back() - u.front(); }
  [[nodiscard]] Samples half(std::size_t which) const {
    const std::size_t n = intervals() / 2;
    return {u.subspan(which * n, n + 1), d.subspan(which * n, n + 1)};
  }
};

void evaluate(const RowFunction& integrand, std::span<const double> u, std::span<double> d) {
  for (std::size_t i = 0; i < u.size(); i += max_row) {
    const std::array row{&u[i]};
    integrand(row, d.subspan(i, std::min<std::size_t>(max_row, u.size() - i)));
  }
}

bool is_finite(double d) { return std::isfinite(d); }

// A lone point where D is singular or 0/0 adds nothing to the integral.
double finite_part(double d) { return is_finite(d) ? d : 0; }

Cubic straight_line(double u, double value, double d) { return {u, 1, {value, finite_part(d)}}; }

/// D ≈ start + s (linear + s quadratic) for s in [0, 1].
struct Parabola {
  double start;
  double linear;
  double quadratic;

  [[nodiscard]] double operator()(double s) const { return start + s * (linear + s * quadratic); }
  [[nodiscard]] double mean() const { return start + linear / 2 + quadratic / 3; }
};

// Takes D's values at the ends and its mean by Boole's rule, unless that would dip below zero where
// the samples do not: the middle Bernstein coefficient must be at least −√(start · end).
Parabola fit(Samples samples) {
  std::array<double, 5> d{};
  for (std::size_t k = 0; k < d.size(); ++k) {
    d[k] = finite_part(samples.d[k * samples.intervals() / 4]);
  }
  // The coefficient less d[0], from differences, so that a constant D is fitted exactly.
  const double rise = d[4] - d[0];
  double middle = (32 * ((d[1] - d[0]) + (d[3] - d[0])) + 12 * (d[2] - d[0]) - 23 * rise) / 30;
  if (*std::min_element(d.begin(), d.end()) >= 0) {
    middle = std::max(middle, -std::sqrt(d[0]) * std::sqrt(d[4]) - d[0]);
  }
  return {d[0], 2 * middle, rise - 2 * middle};
}

}  // namespace

class HalfLine::PanelBuilder {
 public:
  PanelBuilder(HalfLine& side, const RowFunction& integrand)
      : pieces_(&side.pieces_),
        integrand_(&integrand),
        scale_(std::abs(side.first_width_)),
        edge_(side.edges_.back()) {}

  /// Appends the pieces up to `end`, and returns the edge there.
  Edge build(double end) {
    const double start = edge_.tail.origin;
    if (has_ended() || end == start) return edge_;
    const bool coarse = pieces_->size() > many_pieces;
    const int intervals = coarse ? coarse_intervals : grid_intervals;
    splits_left_ = coarse ? 0 : initial_splits;

    std::vector<double> u(intervals + 1, end);
    for (int i = 0; i < intervals; ++i) u[i] = start + (end - start) / intervals * i;
    std::vector<double> d(u.size());
    evaluate(*integrand_, u, d);
    for (const double value : d) panel_mean_ += std::abs(finite_part(value)) / intervals;
    refine({u, d}, true);
    return edge_;
  }

 private:
  [[nodiscard]] bool has_ended() const { return !is_finite(edge_.tail.c[0]); }

  void refine(Samples samples, bool on_grid) {
    if (has_ended() || samples.width() == 0) return;
    if (std::none_of(samples.d.begin(), samples.d.end(), is_finite)) {
      edge_.tail.c[0] = Limits::quiet_NaN();
      return;
    }
    const Parabola parabola = fit(samples);
    const bool fits = matches(parabola, samples);
    if (!fits && samples.intervals() > 4) {
      refine(samples.half(0), on_grid);
      refine(samples.half(1), on_grid);
      return;
    }
    if (!fits && splits_left_ > 0 && is_divisible(samples)) {
      resample(samples);
    } else {
      append(parabola, samples);
    }
    if (on_grid) splits_left_ += splits_per_interval * static_cast<int>(samples.intervals());
  }

  // Bisects a piece that has only five samples, with four new ones between them.
  void resample(Samples samples) {
    --splits_left_;
    std::array<double, 9> u{};
    for (std::size_t k = 0; k < u.size(); ++k) {
      u[k] = std::midpoint(samples.u[k / 2], samples.u[(k + 1) / 2]);
    }
    std::array<double, 9> d{};
    evaluate(*integrand_, u, d);
    const Samples finer{u, d};
    refine(finer.half(0), false);
    refine(finer.half(1), false);
  }

  [[nodiscard]] bool is_divisible(Samples samples) const {
    const double middle = samples.u[2];
    return middle != samples.u.front() && middle != samples.u.back() &&
           std::abs(samples.width()) > least_width * scale_;
  }

  [[nodiscard]] bool matches(const Parabola& parabola, Samples samples) const {
    // B may be off by the tolerance, and by what a rounding of u does to it. Near u = 0 that is a
    // rounding of the scale, or a power of u would be refined for ever; a singular D gains nothing.
    const double width = std::abs(samples.width());
    const double mean = std::abs(parabola.mean());
    const double rounding = Limits::epsilon() * std::max(std::abs(samples.u.back()) * mean,
                                                         scale_ * std::min(mean, panel_mean_));
    const double allowed = (tolerance * (edge_.magnitude + width * mean) + rounding) / width;

    const double step = 1 / static_cast<double>(samples.intervals());
    std::size_t zeros = 0;
    for (std::size_t i = 0; i < samples.d.size(); ++i) {
      const double d = samples.d[i];
      if (!is_finite(d) || std::abs(d - parabola(static_cast<double>(i) * step)) > allowed) {
        return false;
      }
      if (d == 0) ++zeros;
    }
    // Where D starts or stops being zero must be found exactly, however small D is next to it.
    return zeros == 0 || zeros == samples.d.size();
  }

  void append(const Parabola& parabola, Samples samples) {
    const double width = samples.width();
    const Cubic piece{samples.u.front(),
                      1 / width,
                      {edge_.tail.c[0], width * parabola.start, width * parabola.linear / 2,
                       width * parabola.quadratic / 3}};
    pieces_->push_back(piece);
    edge_.tail = straight_line(samples.u.back(), piece(samples.u.back()), samples.d.back());
    edge_.magnitude += std::abs(width * parabola.mean());
  }

  std::vector<Cubic>* pieces_;
  const RowFunction* integrand_;
  double scale_;
  Edge edge_;              ///< at the end of the last piece
  double panel_mean_ = 0;  ///< of |D|
  int splits_left_ = 0;
};

HalfLine::HalfLine(const RowFunction& integrand, double anchor, double first_width)
    : anchor_(anchor), first_width_(first_width) {
  double d = 0;
  evaluate(integrand, {&anchor, 1}, {&d, 1});
  edges_.push_back({.tail = straight_line(anchor, 0, d)});
}

double HalfLine::edge_position(int panels) const {
  return anchor_ + (std::ldexp(first_width_, panels) - first_width_);
}

bool HalfLine::reach(const RowFunction& integrand, double u) {
  const std::size_t before = edges_.size();
  const auto falls_short = [&](double edge) { return first_width_ > 0 ? edge <= u : edge >= u; };
  while (edges_.size() <= most_panels && falls_short(tail().origin)) {
    const double end = edge_position(static_cast<int>(edges_.size()));
    if (!is_finite(end)) break;
    edges_.push_back(PanelBuilder(*this, integrand).build(end));
  }
  return edges_.size() > before;
}

}  // namespace pide::formula
