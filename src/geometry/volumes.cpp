#include "geometry/volumes.hpp"

#include <algorithm>
#include <numeric>

#include "base/row_kernels.hpp"
#include "geometry/cuts.hpp"

namespace pide {

Volumes::Volumes(const Problem& problem, const Box& patch)
    : mesh_(problem.mesh), patch_(patch), cuts_(problem.has_edge ? problem.cuts : nullptr) {
  for (int i = patch.lo[0]; mesh_.uneven[0] && i < patch.hi[0]; ++i)
    measures_.push_back(mesh_.measure(0, i));
  for (int field = -1; cuts_ != nullptr && field < problem.field_count(); ++field) {
    const std::span shapes =
        field < 0 ? std::span(cuts_->shapes().all) : std::span(&cuts_->shapes().of(field), 1);
    auto& runs = runs_.emplace_back();
    if (field >= 0) cut_.emplace_back();
    patch.for_each_cell([&](const Index& cell) {
      if (std::ranges::none_of(shapes, [&](const Shape& shape) { return shape.has(cell); })) return;
      if (field >= 0 && shapes[0].fraction(cell) < 1)
        cut_.back().emplace_back(patch.offset(cell), shapes[0].fraction(cell));
      const bool goes_on = !runs.empty() && runs.back().second < max_row &&
                           moved(runs.back().first, 0, runs.back().second) == cell;
      ++(goes_on ? runs.back() : runs.emplace_back(cell, 0)).second;
    });
  }
}

const double* Volumes::fractions(int field, const Index& first) const {
  return cuts_ != nullptr ? cuts_->shapes().of(field).fractions(first) : nullptr;
}

double Volumes::lacking(int field, const double* values) const {
  double sum = 0;
  for (const auto& [place, fraction] : cut_[field]) sum += (1 - fraction) * values[place];
  return sum;
}

void Volumes::blank(int field, double* values, std::size_t stride, double value) const {
  if (runs_.empty()) return;
  std::ptrdiff_t cell = 0;
  const auto blank_up_to = [&](std::ptrdiff_t end) {
    for (; cell < end; ++cell) values[cell * stride] = value;
  };
  for_each_run(field, [&](const Index& first, int n) {
    blank_up_to(patch_.offset(first));
    cell += n;
  });
  blank_up_to(patch_.size());
}

double Volumes::integral(int field, const double* values, const Index& first, int n) const {
  const double* shares = fractions(field, first);
  std::array<double, max_row> own;  // NOLINT(*-member-init): the loop fills it.
  for (int i = 0; shares != nullptr && i < n; ++i) {
    const double product = shares[i] * values[i];
    own[i] = shares[i] > 0 ? product : 0;
  }
  const double* row = shares != nullptr ? own.data() : values;
  const double sum =
      measures_.empty()
          ? mesh_.spacing(0) * (n == 1 ? *row : best_row_kernels().sum(row, n))
          : std::transform_reduce(row, row + n, &measures_[first[0] - patch_.lo[0]], 0.0);
  return sum * mesh_.measure(1, first[1]) * mesh_.measure(2, first[2]);
}

}  // namespace pide
