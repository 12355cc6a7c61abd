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

/// An upper bound for an n × n matrix, from the norm of a high power.
[[nodiscard]] double spectral_radius(std::span<const double> matrix, int n);

}  // namespace pide
