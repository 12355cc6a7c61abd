#include "io/report/shown_fields.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cuts.hpp"
#include "geometry/volumes.hpp"

namespace pide {

std::vector<std::string> names_of_fractions(const Problem& problem) {
  if (!problem.has_edge) return {};
  std::vector<std::string> names{"volume_fraction"};
  for (const std::string& field : problem.fields) {
    if (problem.cuts->shapes().all.size() > 1) names.push_back("volume_fraction_" + field);
  }
  return names;
}

ShownFields::ShownFields(const Problem& problem, const Layout& layout, Vec state) : state_(state) {
  if (!problem.has_edge) return;
  const Box& patch = layout.patch;
  const auto count = static_cast<PetscInt>(names_of_fractions(problem).size());
  check(VecDuplicate(state, blanked_.out()));
  check(VecCopy(state, blanked_));
  check(VecCreateMPI(layout.comm, count * static_cast<PetscInt>(patch.size()), PETSC_DETERMINE,
                     fractions_.out()));
  check(VecSetBlockSize(fractions_, count));
  const Entries<double> values(blanked_);
  const Volumes volumes(problem, patch);
  for (int field = 0; field < problem.field_count(); ++field)
    volumes.blank(field, values.data() + field, problem.fields.size(), NAN);
  const Entries<double> shares(fractions_);
  const Shapes& shapes = problem.cuts->shapes();
  patch.for_each_cell([&](const Index& cell) {
    double* own = shares.data() + count * patch.offset(cell);
    double sum = 0;
    for (const Shape& shape : shapes.all) sum += shape.fraction(cell);
    own[0] = std::min(sum, 1.0);
    for (int field = 0; field + 1 < count; ++field)
      own[field + 1] = shapes.of(field).fraction(cell);
  });
}

}  // namespace pide
