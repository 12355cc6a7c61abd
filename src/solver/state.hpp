#pragma once

#include <span>

#include "base/aligned.hpp"
#include "base/archive.hpp"
#include "grid/grid.hpp"
#include "problem/problem.hpp"

namespace pide {

/// What a TS advances on one rank, in this order:
///
///   grid     the components of each cell, as in a Vec of the DMDA
///   budget   global unknowns, of which each rank has a share
///   odes     the unknowns of the ODEs, of which each rank has a copy
///   clock    the time since the step began, which makes the system autonomous
///   stored   M for each cell and field, if that is not the field; the fields then only follow it
struct Unknowns {
  std::size_t cells;
  std::size_t fields;
  std::size_t dof;
  std::size_t globals;  ///< Those of the budget.
  std::size_t ode_count;
  bool has_storage;

  [[nodiscard]] std::size_t size() const {
    return cells * dof + globals + ode_count + 1 + (has_storage ? cells * fields : 0);
  }
  template <class T>
  [[nodiscard]] std::span<T> grid(T* y) const {
    return {y, cells * dof};
  }
  template <class T>
  [[nodiscard]] std::span<T> budget(T* y) const {
    return {y + cells * dof, globals};
  }
  template <class T>
  [[nodiscard]] std::span<T> odes(T* y) const {
    return {y + cells * dof + globals, ode_count};
  }
  /// The budget and the ODEs.
  template <class T>
  [[nodiscard]] std::span<T> totals(T* y) const {
    return {y + cells * dof, globals + ode_count};
  }
  template <class T>
  [[nodiscard]] T& clock(T* y) const {
    return y[cells * dof + globals + ode_count];
  }
  /// Without a storage term, the grid's part.
  template <class T>
  [[nodiscard]] std::span<T> stored(T* y) const {
    return has_storage ? std::span(&clock(y) + 1, cells * fields) : grid(y);
  }
};

/// The unknowns of a run, and a copy of its fields with one array over the patch for each. That
/// copy is what the checks between steps read, and what a rejected step returns to.
class State {
 public:
  /// Collective, as is all that follows but the getters. It starts as zeros.
  State(const Grid& grid, const Problem& problem);

  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }
  /// All of them. PETSc's viewers see vector() in its place.
  [[nodiscard]] Vec solution() const { return solution_; }
  [[nodiscard]] double* data() { return data_.data(); }
  /// Their first part, as a Vec of the DMDA.
  [[nodiscard]] Vec vector() const { return vector_; }
  [[nodiscard]] std::span<double> fields() { return fields_; }
  [[nodiscard]] std::span<const double> fields() const { return fields_; }
  [[nodiscard]] std::span<const double> fields_before_step() const { return before_; }

  /// Copies the fields from the Vec.
  void load_fields();
  /// Copies them to it.
  void store_fields();
  /// The same, and sets its kinetic parts to 0.
  void store_fields_alone();
  /// Gives the first rank all of the budget.
  void set_budget(std::span<const double> totals);

  /// `with_bursts` says that the step will rebuild the kinetic parts, so they need not be kept.
  void begin_step(bool with_bursts);
  void end_step();
  /// Undoes the step that has ended. Returns false if the kinetic parts were not kept, and are 0.
  bool roll_back();

  /// Saves or restores a Vec like solution(), whose budget is all on the first rank.
  void keep(const Archive& archive, Vec like) const;

 private:
  Unknowns unknowns_;
  bool is_first_rank_;
  AlignedArray data_;
  OwnedVec vector_;
  OwnedVec solution_;
  AlignedArray fields_;
  AlignedArray before_;
  std::vector<double> totals_before_;
  AlignedArray whole_before_;
  bool keeps_whole_ = false;
};

}  // namespace pide
