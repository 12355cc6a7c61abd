#include "solver/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/eigenvalues.hpp"
#include "base/fail.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

constexpr int max_unknowns = 4096;

// Column by column, from central differences of the operator that the time loop calls.
std::vector<double> jacobian(MPI_Comm comm, Solver& solver, int& size) {
  solver.kinetic().hold_elliptic_fields(false);
  const Entries<const double> entries(solver.state().vector());
  std::vector<double> state(entries.span().begin(), entries.span().end());
  if (StoredState* storage = solver.kinetic().storage()) storage->store(state, state);
  const std::vector<double> centre = state;
  const int own = static_cast<int>(state.size());
  const Shares shares(comm, own);
  const auto& [counts, firsts] = shares;
  size = shares.total();

  const std::vector<double>& scales = solver.kinetic().discretisation().scales;
  const int rank = rank_of(comm);
  std::vector<double> matrix(rank == 0 ? size * size : 0);
  std::vector<double> above(own);
  std::vector<double> below(own);
  for (int column = 0; column < size; ++column) {
    const int entry = column - firsts[rank];
    const bool owned = entry >= 0 && entry < own;
    const double scale = owned ? scales[entry % scales.size()] : 0;
    double step = owned ? 1e-5 * std::max(scale, std::abs(state[entry])) : 0;
    for (const auto& [sign, slope] : {std::pair{1, &above}, std::pair{-1, &below}}) {
      if (owned) state[entry] = centre[entry] + sign * step;
      solver.kinetic().evaluate(solver.moment().time, state.data(), {.slope = slope->data()});
    }
    if (owned) state[entry] = centre[entry];
    MPI_Allreduce(MPI_IN_PLACE, &step, 1, MPI_DOUBLE, MPI_MAX, comm);
    for (int i = 0; i < own; ++i) above[i] = (above[i] - below[i]) / (2 * step);
    MPI_Gatherv(above.data(), own, MPI_DOUBLE, rank == 0 ? &matrix[column * size] : nullptr,
                counts.data(), firsts.data(), MPI_DOUBLE, 0, comm);
  }
  return matrix;
}

// The j on a lower side's face is stored, but set by the boundary: nothing depends on it.
void drop_zero_columns(std::vector<double>& matrix, int& size) {
  std::vector<int> kept;
  for (int column = 0; column < size; ++column) {
    const auto is_zero = [](double entry) { return entry == 0; };
    if (!std::ranges::all_of(std::span(matrix).subspan(column * size, size), is_zero))
      kept.push_back(column);
  }
  std::vector<double> smaller;
  for (const int column : kept) {
    for (const int row : kept) smaller.push_back(matrix[column * size + row]);
  }
  matrix = std::move(smaller);
  size = static_cast<int>(kept.size());
}

}  // namespace

void require_small_spectrum(const Problem& problem, int parts) {
  const int per_cell = parts * problem.field_count();
  if (problem.mesh.cell_count() * per_cell <= max_unknowns) return;
  refuse(
      "-spectrum takes up to {} unknowns, and this model has {} on each of {:g} cells; use at most "
      "{} cells",
      max_unknowns, per_cell, problem.mesh.cell_count(), max_unknowns / per_cell);
}

std::string spectrum_csv(MPI_Comm comm, Solver& solver) {
  Discretisation linear = solver.kinetic().discretisation();
  linear.is_resolved = true;
  if (linear.advection == Advection::weno5) linear.advection = Advection::upwind5;
  if (linear.advection == Advection::cweno3) linear.advection = Advection::upwind3;
  solver.kinetic().set(linear, solver.tuning().parameters.epsilon);
  int size = 0;
  std::vector<double> matrix = jacobian(comm, solver, size);
  return from_root(comm, [&] {
    if (solver.parts() > 1) drop_zero_columns(matrix, size);
    auto values = eigenvalues(std::move(matrix), size);
    std::ranges::sort(values, {},
                      [](auto value) { return std::pair{-value.real(), value.imag()}; });
    std::string text = "real,imag\n";
    for (const auto value : values) text += fmt::format("{},{}\n", value.real(), value.imag());
    return text;
  });
}

}  // namespace pide
