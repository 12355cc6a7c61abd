#include "analysis/eigenvalues.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory_resource>
#include <numeric>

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

// ρ ≤ ‖J^p‖^(1/p) for every p (Gelfand). Squaring ten times leaves little of the norm's slack, in
// whatever units.
double spectral_radius(std::span<const double> matrix, int n) {
  constexpr int squarings = 10;
  std::array<double, 512> stack;  // NOLINT(*-member-init): it spares each step two allocations.
  std::pmr::monotonic_buffer_resource memory(stack.data(), sizeof stack);
  std::pmr::vector<double> power(matrix.begin(), matrix.end(), &memory);
  std::pmr::vector<double> square(power.size(), &memory);
  std::array<double, squarings + 1> norms{};
  for (double& norm : norms) {
    for (const double entry : power) norm += std::abs(entry);
    if (norm == 0) return 0;
    for (double& entry : power) entry /= norm;
    std::ranges::fill(square, 0);
    for (int i = 0; i < n; ++i) {
      for (int k = 0; k < n; ++k) {
        for (int j = 0; j < n; ++j) square[i * n + j] += power[i * n + k] * power[k * n + j];
      }
    }
    power.swap(square);
  }
  return std::accumulate(norms.rbegin(), norms.rend(), 1.0,
                         [](double rest, double norm) { return norm * std::sqrt(rest); });
}

}  // namespace pide
