#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

namespace pide {

/// All eigenvalues of an n × n matrix, by LAPACK.
[[nodiscard]] std::vector<std::complex<double>> eigenvalues(std::vector<double> matrix, int n);

/// Solves a system whose matrix comes column by column. Returns whether the solution is finite.
[[nodiscard]] bool solve_in_place(std::span<double> matrix, std::span<double> right);

/// Upper bounds for some n × n matrices at once, from the norm of a high power. `matrices` has that
/// many values for each entry, row by row, and is overwritten.
inline constexpr int radius_batch = 8;
using Batch = std::array<double, radius_batch>;
[[nodiscard]] Batch spectral_radii(std::span<Batch> matrices, int n, std::span<Batch> work);

}  // namespace pide
