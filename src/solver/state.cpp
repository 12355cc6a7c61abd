#include "solver/state.hpp"

#include <algorithm>

#include "base/interleave.hpp"
#include "grid/collective.hpp"
#include "grid/view.hpp"

namespace pide {

State::State(const Grid& grid, const Problem& problem)
    : unknowns_{static_cast<std::size_t>(grid.patch().size()),
                problem.fields.size(),
                static_cast<std::size_t>(grid.dof()),
                static_cast<std::size_t>(problem.budget_size()),
                problem.ode_rates.size(),
                problem.has_own_storage()},
      is_first_rank_(rank_of(grid.comm()) == 0) {
  together(grid.comm(), [&] {
    data_.resize(unknowns_.size());
    fields_.resize(unknowns_.fields * unknowns_.cells);
    before_.resize(fields_.size());
  });
  std::ranges::copy_n(values_of(problem.coupled).begin(), std::ssize(problem.ode_rates),
                      unknowns_.odes(data()).begin());
  vector_ = grid.vector_over(data());
  check(VecCreateMPIWithArray(grid.comm(), 1, static_cast<PetscInt>(data_.size()), PETSC_DETERMINE,
                              data(), solution_.out()));
  present_to_viewers(solution_, vector_);
}

void State::load_fields() {
  const auto cells = static_cast<std::ptrdiff_t>(unknowns_.cells);
  deinterleave(data(), static_cast<int>(unknowns_.dof),
               {fields_.data(), static_cast<int>(unknowns_.fields), cells}, cells);
}

void State::store_fields() {
  const auto cells = static_cast<std::ptrdiff_t>(unknowns_.cells);
  interleave({fields_.data(), static_cast<int>(unknowns_.fields), cells}, data(),
             static_cast<int>(unknowns_.dof), cells);
}

void State::store_fields_alone() {
  std::ranges::fill(unknowns_.grid(data()), 0);
  store_fields();
}

void State::set_budget(std::span<const double> totals) {
  std::ranges::transform(totals, unknowns_.budget(data()).begin(),
                         [&](double total) { return is_first_rank_ ? total : 0; });
}

void State::begin_step(bool with_bursts) {
  const std::span totals = unknowns_.totals(data());
  totals_before_.assign(totals.begin(), totals.end());
  unknowns_.clock(data()) = 0;
  keeps_whole_ = !with_bursts && unknowns_.dof > unknowns_.fields;
  if (keeps_whole_) whole_before_ = data_;
}

void State::end_step() {
  fields_.swap(before_);
  load_fields();
}

bool State::roll_back() {
  fields_.swap(before_);
  keeps_whole_ ? static_cast<void>(std::ranges::copy(whole_before_, data())) : store_fields_alone();
  std::ranges::copy(totals_before_, unknowns_.totals(data()).begin());
  return keeps_whole_;
}

void State::keep(const Archive& archive, Vec like) const {
  const Entries<double> y(like);
  const auto part = [&](const char* name, std::span<double> values, bool is_array) {
    std::vector<double> copy(values.begin(), values.end());
    is_array ? archive.array(name, copy) : archive(name, copy);
    std::ranges::copy(copy, values.begin());
  };
  part("fields", unknowns_.grid(y.data()), true);
  if (unknowns_.has_storage) part("stored", unknowns_.stored(y.data()), true);
  part("odes", unknowns_.odes(y.data()), false);
  part("budget", unknowns_.budget(y.data()), false);
  if (!is_first_rank_) std::ranges::fill(unknowns_.budget(y.data()), 0);
}

}  // namespace pide
