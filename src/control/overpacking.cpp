#include "control/overpacking.hpp"

#include <algorithm>

#include "formula/derivative.hpp"
#include "problem/point.hpp"

namespace pide {
namespace {

constexpr double least_excess = 1e-13;
constexpr double surely_beyond = 1e-6;  // More than what is let pass adds up to.

}  // namespace

// Each field shares the excess with those after it, so the last takes all that is left. No cell
// takes more of a field than it has, so clear liquid stays clear.
Overpacking::Overpacking(const Problem& problem, const Packing& packing, const Box& patch,
                         Reduce reduce)
    : fields_(packing.fields),
      is_last_(packing.is_last),
      patch_(patch),
      reduce_(std::move(reduce)),
      coordinates_(problem.mesh, patch),
      rows_(problem.field_count()),
      allowed_(patch.size()),
      free_(patch.size()) {
  Problem own = problem.extended();
  formula::Graph& graph = own.graph;
  const Point point = Point::of_variables(graph, problem.field_count());
  const auto size_of = [&](int field) {
    return -Value(graph, formula::derivative(graph, packing.room, field));
  };
  Value filling;
  for (const int field : fields_) filling += size_of(field) * point(own.source, field);
  formulas_.emplace_back(own, Formulas{packing.room, filling.in(graph)});
  for (std::span<const int> rest = fields_; !rest.empty(); rest = rest.subspan(1)) {
    Value filled = 1e-300;
    for (const int field : rest) filled += size_of(field) * max(point.fields[field], 0);
    const Value u = max(point.fields[rest.front()], 0);
    const Value takes = min(max(Value(graph, packing.room), 0) / size_of(rest.front()), u);
    formulas_.emplace_back(own, Formulas{packing.room, takes.in(graph), (u / filled).in(graph)});
  }
}

template <class Combine>
void Overpacking::evaluate(Evaluator& formulas, const double* fields, double time,
                           const Volumes& volumes, std::vector<double>& values,
                           const Combine& combine) {
  volumes.for_each_run(fields_.front(), [&](const Index& first, int n) {
    FieldValues{fields, patch_}.point(rows_, first);
    formulas.run(rows_, coordinates_.centres(first, time), n);
    const std::ptrdiff_t at = patch_.offset(first);
    for (int i = 0; i < n; ++i) values[at + i] = combine(formulas, i, at + i);
  });
}

bool Overpacking::operator()(double* fields, const double* before, std::span<const double> masses,
                             const Interval& step, Redistribution& redistribution) {
  const Volumes& volumes = redistribution.volumes();
  std::array is_beyond{0.0};
  evaluate(formulas_.front(), before, step.middle(), volumes, allowed_,
           [&](const Evaluator& own, int i, std::ptrdiff_t /*cell*/) {
             if (-own[0][i] > surely_beyond) is_beyond[0] = 1;
             return std::max(-own[0][i], 0.0) + step.width() * std::max(own[1][i], 0.0);
           });
  if (!is_last_) reduce_(is_beyond, {});
  if (!is_last_ && is_beyond[0] > 0) return false;
  bool has_moved = false;
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    std::array most{0.0};
    evaluate(formulas_[k + 1], fields, step.hi, volumes, free_,
             [&](const Evaluator& own, int i, std::ptrdiff_t cell) {
               const double excess = -own[0][i] - allowed_[cell];
               most[0] = std::max(most[0], excess);
               return excess > least_excess ? -excess * own[2][i] : own[1][i];
             });
    reduce_(most, {});
    if (most[0] <= least_excess) break;
    has_moved = true;
    left_ = free_;
    redistribution.make_room(fields_[k], masses[fields_[k]], left_.data(), step);
    double* u = fields + fields_[k] * patch_.size();
    for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell)
      u[cell] += free_[cell] - left_[cell];
  }
  return has_moved;
}

}  // namespace pide
