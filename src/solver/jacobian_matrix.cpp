#include "solver/jacobian_matrix.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "control/constants.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

constexpr double round_off = 16 * std::numeric_limits<double>::epsilon();

}  // namespace

bool JacobianMatrix::is_current() const {
  return !point_.fields.empty() && kinds_ == system_.kinetic.kinds();
}

void JacobianMatrix::prepare() {
  const KineticOperator& kinetic = system_.kinetic;
  if (kinds_ == kinetic.kinds()) return;
  const Profile::Timer timer(system_.profile, Activity::compile);
  if ((evaluations_ + 1) * system_.problem.mesh.cell_count() <= tuned::cells_worth_compiling)
    spares_[kinds_] = std::move(jacobian_);
  kinds_ = kinetic.kinds();
  point_.fields.clear();
  evaluations_ = 0;
  jacobian_ = std::move(spares_[kinds_]);
  if (!jacobian_) differentiate();
  matrix_ = {};
  stale_ = Stale::nothing;
}

void JacobianMatrix::differentiate() {
  const KineticOperator& kinetic = system_.kinetic;
  Discretisation scheme = kinetic.discretisation();
  if (form_ != Form::exact) {
    scheme.advection = Advection::upwind1;
    scheme.diffusion =
        is_staggered(scheme.diffusion) ? Diffusion::staggered2 : Diffusion::centered2;
  }
  together(system_.grid.comm(), [&] {
    Symbols symbols(kinetic.problem(), kinetic.coefficients(), scheme, kinetic.parameters());
    jacobian_ = std::make_unique<Jacobian>(symbols, system_.grid.patch(), kinetic.coefficients(),
                                           terms_, system_.settings.kernel.isa);
  });
}

// PETSc skips the values whose indices are negative.
void JacobianMatrix::allocate() {
  const Profile::Timer timer(system_.profile, Activity::compile);
  const Grid& grid = system_.grid;
  const auto count = static_cast<PetscInt>(fields_.size());
  const auto index = [&](const Index& cell, int field) {
    return grid.number_of(cell) * count + static_cast<PetscInt>(place_of(field));
  };
  const std::vector<bool> pattern = jacobian_->pattern();
  std::vector<PetscInt> rows(pattern.size(), -1);
  std::vector<PetscInt> columns(pattern.size(), -1);
  for (std::size_t place = 0; const Jacobian::Coupling& coupling : jacobian_->couplings()) {
    grid.patch().for_each_run(1, [&](const Index& cell, int /*n*/) {
      if (!pattern[place++]) return;
      rows[place - 1] = index(cell, coupling.row);
      columns[place - 1] = index(coupling.seen_from(cell), coupling.column);
    });
  }
  const std::span singles = jacobian_->single_entries();
  for (std::size_t place = pattern.size() - singles.size();
       const auto& [cell, row, from, column] : singles) {
    rows[place] = index(cell, row);
    columns[place++] = index(from, column);
  }
  const auto size = static_cast<PetscInt>(grid.patch().size()) * count;
  check(MatCreate(grid.comm(), matrix_.out()));
  check(MatSetSizes(matrix_, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(matrix_, count));
  check(MatSetType(matrix_, form_ == Form::low_order_blocks ? MATBAIJ : MATAIJ));
  check(MatSetPreallocationCOO(matrix_, std::ssize(rows), rows.data(), columns.data()));
  check(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  if (diagonal_ == nullptr) check(MatCreateVecs(matrix_, nullptr, diagonal_.out()));
}

void JacobianMatrix::evaluate(const Point& point) {
  prepare();
  point_ = point;
  if (++evaluations_ * system_.problem.mesh.cell_count() > tuned::cells_worth_compiling) {
    const Profile::Timer timer(system_.profile, Activity::compile);
    jacobian_->compile(system_.settings.kernel);
  }
  const Neighbourhood& around = system_.kinetic.with_ghosts(point_.fields.data());
  const Profile::Timer timer(system_.profile, Activity::jacobian);
  const std::vector<double> present = values_of(system_.problem.coupled);
  set_values(system_.problem.coupled, point_.globals);
  jacobian_->evaluate(around, point_.parameters, point_.ranges);
  set_values(system_.problem.coupled, present);
  is_shifted_ = false;
  if (form_ != Form::exact) return;
  // With the cell's own values in place of its neighbours'.
  const std::size_t count = system_.unknowns.fields;
  round_offs_.assign(system_.unknowns.cells * fields_.size(), 0);
  for (const double* values = jacobian_->values().data();
       const auto& [row, shift, column] : jacobian_->couplings()) {
    const double* u = &point_.fields[column];
    for (std::size_t i = place_of(row); i < round_offs_.size(); i += fields_.size(), u += count)
      round_offs_[i] += round_off * std::abs(*values++ * *u);
  }
}

std::size_t JacobianMatrix::place_of(int field) const {
  return std::ranges::find(fields_, field) - fields_.begin();
}

bool JacobianMatrix::shift(double sigma) {
  if (is_shifted_ && sigma == point_.sigma) return false;
  jacobian_->shift(point_.sigma = sigma);
  const bool is_diagonal = jacobian_->outflows().size() == fields_.size();
  stale_ = std::max(stale_, is_shifted_ && is_diagonal ? Stale::diagonal : Stale::all);
  is_shifted_ = true;
  return true;
}

// Round-off would lose σ, and leave a pivot of 0. Balance sets the levels that this blurs.
double JacobianMatrix::blur() const {
  const auto floats = [&](int field) { return system_.problem.floats(field); };
  return system_.plan.is_leap && std::ranges::any_of(fields_, floats) ? round_off : 0;
}

Mat JacobianMatrix::matrix() {
  prepare();
  if (matrix_ == nullptr) allocate();
  const Stale stale = std::exchange(stale_, Stale::nothing);
  if (stale == Stale::nothing) return matrix_;
  const Profile::Timer timer(system_.profile, Activity::jacobian);
  if (stale == Stale::all)
    check(MatSetValuesCOO(matrix_, jacobian_->values().data(), INSERT_VALUES));
  if (stale == Stale::all && blur() == 0) return matrix_;
  const double factor = 1 + blur();
  for (const int field : fields_) {
    const Entries<double> diagonal(diagonal_);
    for (std::size_t i = place_of(field); const double value : jacobian_->diagonal(field))
      diagonal.data()[std::exchange(i, i + fields_.size())] = factor * value;
  }
  check(MatDiagonalSet(matrix_, diagonal_, INSERT_VALUES));
  return matrix_;
}

void JacobianMatrix::keep(const Archive& archive) {
  Point kept = !archive.restores() && is_current() ? point_ : Point{};
  double evaluations = evaluations_;
  archive("evaluations", evaluations);
  archive("time", kept.time);
  archive("sigma", kept.sigma);
  archive("parameters", kept.parameters);
  archive("ranges", kept.ranges);
  archive("globals", kept.globals);
  archive.array("fields", kept.fields);
  // The next job may have another scheme.
  if (!archive.restores() || kept.parameters.size() != system_.kinetic.parameters().values().size())
    return;
  prepare();
  evaluations_ = evaluations - 1;
  evaluate(kept);
  shift(kept.sigma);
}

}  // namespace pide
