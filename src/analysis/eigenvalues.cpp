#include "analysis/eigenvalues.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name, with Fortran's string lengths.
extern "C" void dgeev_(const char* left, const char* right, const int* n, double* matrix,
                       const int* stride, double* real, double* imaginary, double* left_vectors,
                       const int* left_stride, double* right_vectors, const int* right_stride,
                       double* work, const int* work_size, int* info, std::size_t, std::size_t);

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dgesv_(const int* n, const int* sides, double* matrix, const int* stride,
                       int* pivots, double* right, const int* right_stride, int* info);

namespace pide {
namespace {

// Divides by the largest row sum, which it returns.
Batch normalise(std::span<Batch> matrix, int n) {
  Batch norm{};
  for (int i = 0; i < n; ++i) {
    Batch sum{};
    for (const Batch& entry : matrix.subspan(i * n, n)) {
      for (int b = 0; b < radius_batch; ++b) sum[b] += std::abs(entry[b]);
    }
    for (int b = 0; b < radius_batch; ++b) norm[b] = norm[b] > sum[b] ? norm[b] : sum[b];
  }
  Batch inverse{};
  for (int b = 0; b < radius_batch; ++b) inverse[b] = 1 / (norm[b] + 1e-300);
  for (Batch& entry : matrix) {
    for (int b = 0; b < radius_batch; ++b) entry[b] *= inverse[b];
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

bool solve_in_place(std::span<double> matrix, std::span<double> right) {
  const int one = 1;
  const auto n = static_cast<int>(right.size());
  std::vector<int> pivots(n);
  int info = 0;
  dgesv_(&n, &one, matrix.data(), &n, pivots.data(), right.data(), &n, &info);
  return info == 0 && std::ranges::all_of(right, [](double value) { return std::isfinite(value); });
}

// ρ ≤ ‖J^p‖^(1/p) for every p (Gelfand). Squaring five times leaves little of the norm's slack.
Batch spectral_radii(std::span<Batch> matrices, int n, std::span<Batch> work) {
  constexpr int squarings = 5;
  std::array<Batch, squarings + 1> norms{normalise(matrices, n)};
  for (int p = 1; p <= squarings; ++p) {
    for (int i = 0; i < n * n; ++i) {
      Batch sum{};
      for (int k = 0; k < n; ++k) {
        for (int b = 0; b < radius_batch; ++b)
          sum[b] += matrices[i / n * n + k][b] * matrices[k * n + i % n][b];
      }
      work[i] = sum;
    }
    norms[p] = normalise(work, n);
    std::swap(matrices, work);
  }
  Batch radii = norms[squarings];
  for (int p = squarings - 1; p >= 0; --p) {
    for (int b = 0; b < radius_batch; ++b) radii[b] = norms[p][b] * std::sqrt(radii[b]);
  }
  return radii;
}

}  // namespace pide
