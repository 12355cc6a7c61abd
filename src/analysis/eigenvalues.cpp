#include "analysis/eigenvalues.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name, with Fortran's string lengths.
extern "C" void dgeev_(const char* left, const char* right, const int* n, double* matrix,
                       const int* stride, double* real, double* imaginary, double* left_vectors,
                       const int* left_stride, double* right_vectors, const int* right_stride,
                       double* work, const int* work_size, int* info, std::size_t, std::size_t);

namespace pide {
namespace {

// Divides by the largest row sum, which it returns.
double normalise(std::span<double> matrix, int n) {
  double norm = 0;
  for (int i = 0; i < n; ++i) {
    double sum = 0;
    for (int j = 0; j < n; ++j) sum += std::abs(matrix[i * n + j]);
    norm = std::max(norm, sum);
  }
  if (norm > 0) {
    for (double& entry : matrix) entry /= norm;
  }
  return norm;
}

}  // namespace

std::vector<std::complex<double>> eigenvalues(std::vector<double> matrix, int n) {
  // LAPACK would end the process.
  if (!std::ranges::all_of(matrix, [](double entry) { return std::isfinite(entry); })) {
    fail(Failure::breakdown, "the Jacobian is not finite; check the formulas on the initial data");
  }
  const int one = 1;
  const int work_size = 64 * n;
  std::vector<double> real(n);
  std::vector<double> imaginary(n);
  std::vector<double> work(work_size);
  int info = 0;
  dgeev_("N", "N", &n, matrix.data(), &n, real.data(), imaginary.data(), nullptr, &one, nullptr,
         &one, work.data(), &work_size, &info, 1, 1);
  if (info != 0) fail(Failure::breakdown, "LAPACK found no eigenvalues (dgeev info {})", info);
  std::vector<std::complex<double>> result(n);
  for (int i = 0; i < n; ++i) result[i] = {real[i], imaginary[i]};
  return result;
}

double spectral_radius(std::span<const double> matrix, int n, std::span<double> work) {
  // ρ ≤ ‖J^p‖^(1/p) for every p (Gelfand). Squaring five times leaves little of the norm's slack.
  constexpr int squarings = 5;
  std::span<double> power = work.first(matrix.size());
  std::span<double> square = work.last(matrix.size());
  std::ranges::copy(matrix, power.begin());
  const double norm = normalise(power, n);
  double shrinkage = 1;
  for (int p = 1; p <= squarings; ++p) {
    std::ranges::fill(square, 0);
    for (int i = 0; i < n; ++i) {
      for (int k = 0; k < n; ++k) {
        for (int j = 0; j < n; ++j) square[i * n + j] += power[i * n + k] * power[k * n + j];
      }
    }
    shrinkage = shrinkage * shrinkage * normalise(square, n);
    std::swap(power, square);
  }
  for (int p = 0; p < squarings; ++p) shrinkage = std::sqrt(shrinkage);
  return norm * shrinkage;
}

}  // namespace pide
