#pragma once

#include <complex>
#include <span>
#include <vector>

namespace pide {

/// All eigenvalues of an n × n matrix, by LAPACK.
[[nodiscard]] std::vector<std::complex<double>> eigenvalues(std::vector<double> matrix, int n);

/// An upper bound, from the norm of a high power. `work` holds 2n² values.
[[nodiscard]] double spectral_radius(std::span<const double> matrix, int n, std::span<double> work);

}  // namespace pide
