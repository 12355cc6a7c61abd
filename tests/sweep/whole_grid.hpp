#pragma once

#include <vector>

#include "base/interleave.hpp"
#include "problem/evaluator.hpp"
#include "sweep/sweep.hpp"
#include "targets.hpp"

namespace pide {

/// Sweeps over a whole grid, which is its own neighbour on periodic axes. States are interleaved.
class WholeGrid {
 public:
  WholeGrid(const Problem& problem, const Discretisation& discretisation,
            const codegen::Target& target = fastest_target())
      : problem_(problem),
        size_(problem.mesh.box().size()),
        dof_(problem.field_count() * discretisation.model.parts()),
        sweep_(problem, problem.mesh.box(), 4 * stencil_reach, discretisation.diffusion, target,
               discretisation.model.local_speeds.has_value()) {
    sweep_.set(discretisation);
  }

  [[nodiscard]] Sweep& sweep() { return sweep_; }

  [[nodiscard]] std::vector<double> equilibrium() {
    std::vector<double> fields(size_ * problem_.field_count());
    tabulate(problem_, problem_.initial, problem_.mesh.box(), 0, fields);
    std::vector<double> state(size_ * dof_);
    interleave({fields.data(), problem_.field_count(), size_}, state.data(), dof_, size_);
    sweep_.add_equilibrium(0, 1, state.data());
    return state;
  }

  /// Some components of a state, still interleaved.
  [[nodiscard]] std::vector<double> components(const std::vector<double>& state, int first,
                                               int count) const {
    std::vector<double> values;
    for (auto cell = state.begin(); cell != state.end(); cell += dof_)
      values.insert(values.end(), cell + first, cell + first + count);
    return values;
  }
  [[nodiscard]] std::vector<double> fields(const std::vector<double>& state) const {
    return components(state, 0, problem_.field_count());
  }

  [[nodiscard]] Neighbourhood around(const std::vector<double>& state) const {
    const Mesh& mesh = problem_.mesh;
    Neighbourhood input;
    input.dof = static_cast<int>(state.size() / size_);
    for (int block = 0; block < Neighbourhood::block_count; ++block) {
      Neighbourhood::Block image{.data = state.data(), .box = mesh.box()};
      for (int axis = 0; axis < max_dimension; ++axis) {
        const int shift = Neighbourhood::direction(block)[axis] * mesh.cells[axis];
        image.box = image.box.along(axis, shift, shift + mesh.cells[axis]);
        if (shift != 0 && !mesh.periodic[axis]) image.data = nullptr;
      }
      input.blocks[block] = image;
    }
    return input;
  }

  [[nodiscard]] std::vector<double> after(std::span<const Update> updates,
                                          const std::vector<double>& state, double time = 0) {
    std::vector<double> next(state.size());
    sweep_.run(sweep_.wavefront_for(updates), updates, around(state), time, {.next = next.data()});
    return next;
  }

  /// That of the last update; with none, that of the limit scheme, whose state has the fields
  /// alone.
  [[nodiscard]] std::vector<double> slope(std::span<const Update> updates,
                                          const std::vector<double>& state, double time = 0) {
    std::vector<double> result(state.size());
    sweep_.run(sweep_.wavefront_for(updates), updates, around(state), time,
               {.slope = result.data()});
    return result;
  }

 private:
  const Problem& problem_;
  std::ptrdiff_t size_;
  int dof_;
  Sweep sweep_;
};

inline double relative_distance(std::span<const double> values, std::span<const double> expected) {
  double distance = 0;
  double size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    distance += std::abs(values[i] - expected[i]);
    size += std::abs(expected[i]);
  }
  return distance / size;
}

}  // namespace pide
