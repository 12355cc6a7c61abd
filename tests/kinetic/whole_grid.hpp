#pragma once

#include <vector>

#include "kinetic/planner.hpp"
#include "kinetic/sweep.hpp"

namespace pide {

/// Sweeps over a whole grid, which is its own neighbour on periodic axes. Its states hold one
/// component after the other.
class WholeGrid {
 public:
  WholeGrid(const Problem& problem, Discretisation discretisation, Isa isa = best_isa())
      : problem_(problem),
        discretisation_(std::move(discretisation)),
        sweep_(problem, problem.mesh.box(), 4 * stencil_reach, discretisation_.diffusion, isa) {}

  [[nodiscard]] std::vector<double> equilibrium() const {
    const Box box = problem_.mesh.box();
    std::vector<double> state(box.size() * problem_.field_count() * discretisation_.model.parts());
    tabulate(problem_, problem_.initial, box, 0, state);
    std::vector<double> cells(state.size());
    const int dof = static_cast<int>(state.size() / box.size());
    interleave({state.data(), dof, box.size()}, cells.data(), dof, box.size());
    add_equilibrium(problem_, discretisation_.model, box, 0, 1, cells);
    deinterleave(cells.data(), dof, {state.data(), dof, box.size()}, box.size());
    return state;
  }

  [[nodiscard]] Plan plan(std::span<const Update> updates) const {
    return plan_updates(problem_, discretisation_, sweep_.strides(), updates);
  }
  [[nodiscard]] Plan limit() const {
    return plan_limit(problem_, discretisation_, sweep_.strides());
  }

  void run(const Plan& plan, const std::vector<double>& state, double time, double* next,
           double* slope) {
    const Mesh& mesh = problem_.mesh;
    const std::ptrdiff_t size = mesh.box().size();
    const int dof = plan.components();
    for (std::vector<double>* cells : {&state_, &next_, &slope_}) cells->resize(dof * size);
    interleave({state.data(), dof, size}, state_.data(), dof, size);
    Neighbourhood input;
    input.dof = dof;
    for (int block = 0; block < Neighbourhood::block_count; ++block) {
      Neighbourhood::Block image{.data = state_.data(), .box = mesh.box()};
      for (int axis = 0; axis < max_dimension; ++axis) {
        const int shift = Neighbourhood::direction(block)[axis] * mesh.cells[axis];
        image.box = image.box.along(axis, shift, shift + mesh.cells[axis]);
        if (shift != 0 && !mesh.periodic[axis]) image.data = nullptr;
      }
      input.blocks[block] = image;
    }
    sweep_.run(plan, input, time, next != nullptr ? next_.data() : nullptr,
               slope != nullptr ? slope_.data() : nullptr);
    if (next != nullptr) deinterleave(next_.data(), dof, {next, dof, size}, size);
    if (slope != nullptr) deinterleave(slope_.data(), dof, {slope, dof, size}, size);
  }

  [[nodiscard]] std::vector<double> after(std::span<const Update> updates,
                                          const std::vector<double>& state, double time = 0) {
    std::vector<double> next(state.size());
    run(plan(updates), state, time, next.data(), nullptr);
    return next;
  }

 private:
  const Problem& problem_;
  Discretisation discretisation_;
  Sweep sweep_;
  std::vector<double> state_;
  std::vector<double> next_;
  std::vector<double> slope_;
};

}  // namespace pide
