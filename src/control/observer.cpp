#include "control/observer.hpp"

#include <algorithm>

namespace pide {

Observer::Observer(const Problem& problem, const Box& patch, const PaddedFields& fields)
    : problem_(problem),
      patch_(patch),
      fields_(fields),
      coordinates_(problem.mesh, patch),
      rows_(problem.field_count()),
      state_(problem.field_count()),
      gradients_(problem.field_count() * max_dimension) {
  Formulas all;
  for (const auto& [family, evaluators] : {std::pair{&problem.probes, &probes_},
                                           {&problem.integrals, &integrals_},
                                           {&problem.derived, &derived_}}) {
    for (const Observable& observable : *family) {
      evaluators->emplace_back(problem, std::span(&observable.formula, 1));
      all.push_back(observable.formula);
    }
  }
  for (int slot = 0; slot < problem.field_count() * max_dimension; ++slot) {
    if (problem.uses(all, problem.gradient_slot(0, 0) + slot)) slots_.push_back(slot);
  }
}

// The fields and their gradients are those of the multilinear interpolant between the centres.
double Observer::probe(int index, double time) {
  const Mesh& mesh = problem_.mesh;
  const std::array<double, max_dimension>& place = problem_.probes[index].place;
  Box corners;
  std::array<double, max_dimension> shares{};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const int cell = mesh.cell_at(axis, place[axis]);
    if (!patch_.spans(axis, cell)) return 0;
    const double offset = place[axis] - mesh.centre(axis, cell);
    const int face = offset < 0 ? cell : cell + 1;
    corners = corners.along(axis, face - 1, face + 1);
    shares[axis] = (offset < 0 ? 1 : 0) + offset / mesh.distance(axis, face);
  }
  const auto interpolated = [&](int field, int slope_axis) {
    double sum = 0;
    corners.for_each_run(1, [&](const Index& cell, int /*n*/) {
      double weight = 1;
      for (int axis = 0; axis < mesh.dimension; ++axis) {
        const bool is_above = cell[axis] > corners.lo[axis];
        weight *= axis == slope_axis
                      ? (is_above ? 1 : -1) / mesh.distance(axis, corners.lo[axis] + 1)
                      : (is_above ? shares[axis] : 1 - shares[axis]);
      }
      sum += weight * *fields_.values().row(field, cell);
    });
    return sum;
  };
  for (int field = 0; field < problem_.field_count(); ++field)
    *state_[field] = interpolated(field, -1);
  for (const int slot : slots_)
    *gradients_[slot] = interpolated(slot / max_dimension, slot % max_dimension);
  probes_[index].run(state_.rows(), {place.data(), place[1], place[2], time}, 1, gradients_.rows());
  return *probes_[index][0];
}

const double* Observer::evaluate(Evaluator& formula, const Index& first, int n, double time) {
  fields_.values().point(rows_, first);
  for (const int slot : slots_)
    fields_.slopes(slot / max_dimension, slot % max_dimension, first, n, gradients_[slot]);
  formula.run(rows_, coordinates_.centres(first, time), n, gradients_.rows());
  return formula[0];
}

void Observer::measure(double time, std::span<double> values) {
  auto value = values.begin();
  for (int index = 0; index < std::ssize(probes_); ++index) *value++ = probe(index, time);
  for (Evaluator& integrand : integrals_) {
    long double sum = 0;
    patch_.for_each_run(max_row, [&](const Index& first, int n) {
      sum += coordinates_.integral(evaluate(integrand, first, n, time), first, n);
    });
    *value++ = static_cast<double>(sum);
  }
}

void Observer::derive(int index, double time, std::span<double> values) {
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    std::copy_n(evaluate(derived_[index], first, n, time), n, &values[patch_.offset(first)]);
  });
}

}  // namespace pide
