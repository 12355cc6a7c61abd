#include "kinetic/coefficients.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/fail.hpp"
#include "geometry/conductances.hpp"
#include "geometry/cuts.hpp"
#include "geometry/on_grid.hpp"
#include "kinetic/held_flux.hpp"
#include "problem/evaluator.hpp"

namespace pide {

Formulas tabulated_terms_of(const Problem& problem) {
  using formula::Node;
  const formula::Graph& graph = problem.graph;
  Formulas roots = problem.source;
  for (const Formulas& flux : problem.flux) roots.insert(roots.end(), flux.begin(), flux.end());
  std::ranges::transform(problem.integrals, std::back_inserter(roots), &Observable::formula);

  struct Traits {
    bool changes = false;  ///< With the fields or with time.
    bool has_position = false;
    bool is_costly = false;
  };
  std::vector<Traits> traits(graph.size());
  std::set<formula::Expr> terms;
  const auto consider = [&](formula::Expr expr) {
    const auto [changes, has_position, is_costly] = traits[expr.id];
    if (!changes && has_position && is_costly) terms.insert(expr);
  };
  for (const formula::Expr expr : graph.reachable(roots)) {
    const Node& node = graph[expr];
    Traits& own = traits[expr.id];
    if (node.kind == Node::Kind::variable) {
      own.has_position = node.slot >= problem.position_slot(0) && node.slot < problem.time_slot();
      own.changes = !own.has_position;
    }
    own.is_costly = node.kind == Node::Kind::call || is_elementary(node.op);
    for (const formula::Expr operand : node.operands) {
      own.changes |= traits[operand.id].changes;
      own.has_position |= traits[operand.id].has_position;
      own.is_costly |= traits[operand.id].is_costly;
    }
    if (own.changes) std::ranges::for_each(node.operands, consider);
  }
  std::ranges::for_each(roots, consider);
  for (const formula::Expr part :
       problem.bed ? Formulas{problem.bed->offset, problem.bed->height} : Formulas{}) {
    if (problem.uses_position({&part, 1})) terms.insert(part);
  }
  return {terms.begin(), terms.end()};
}

int limit_reach(const Problem& problem, Diffusion scheme) {
  return problem.has_sites() ? std::max(cut_reach, limit_reach(scheme)) : limit_reach(scheme);
}

double metric_of(const Mesh& mesh, int axis, Metric metric, int index) {
  const int image = mesh.image(axis, index);
  switch (metric) {
    case Metric::centre: return mesh.centre(axis, index);
    case Metric::width: return mesh.width(axis, index);
    case Metric::measure: return mesh.measure(axis, index);
    case Metric::inverse_width: return 1 / mesh.width(axis, index);
    case Metric::inverse_distance: return 1 / mesh.distance(axis, index);
    case Metric::inverse_span:
      return 1 / (mesh.distance(axis, index) + mesh.distance(axis, index + 1));
    case Metric::lower_area_per_volume: return mesh.area(axis, image) / mesh.measure(axis, index);
    case Metric::upper_area_per_volume: break;
  }
  return mesh.area(axis, image + 1) / mesh.measure(axis, index);
}

Coefficients::Coefficients(const Problem& problem, const Box& cells, bool on_faces, bool has_media)
    : box_(problem.mesh.padded(cells, has_media ? stencil_reach : 1)
               .along(0, cells.lo[0] - line_doubles, cells.hi[0] + line_doubles)),
      fields_(problem.field_count()),
      dimension_(problem.mesh.dimension),
      tabulated_terms_(tabulated_terms_of(problem)) {
  const Mesh& mesh = problem.mesh;
  for (int axis = 0; axis < max_dimension; ++axis) {
    const Metric last = mesh.uneven[axis] ? Metric::upper_area_per_volume : Metric::centre;
    for (int metric = 0; metric <= static_cast<int>(last); ++metric) {
      for (int index = box_.lo[axis]; index < box_.hi[axis]; ++index)
        metrics_[axis].push_back(metric_of(mesh, axis, static_cast<Metric>(metric), index));
    }
    starts_[axis] = metrics_[axis].data();
  }
  const int components = conductivity(problem.has_conductivity() ? mesh.dimension : 0, 0);
  if (has_media) media_.emplace(problem, components);
  inner_ = media_ ? media_->end_component() : components;
  if (problem.is_cut()) shapes_ = problem.cuts->shapes().numbers;
  const int end =
      problem.is_cut() ? inner_ + 1 + (std::ranges::max(shapes_) + 1) * dimension_ : inner_;
  values_.resize(end * box_.size());
  if (problem.is_cut()) tabulate_passages(*problem.cuts, cells);
  if (media_) media_->tabulate(cells, box_, values_);
  starts_.back() = values_.data();
  if (problem.splits()) first_supply_ = HeldLayout(problem).size();
  held_.resize(supply(problem.has_sites() ? fields_ : 0) * box_.size());
  starts_[max_dimension] = held_.data();

  tabulate(problem, tabulated_terms_, cells, 0, values_, box_);
  for (int axis = 0; problem.has_conductivity() && axis < mesh.dimension; ++axis)
    tabulate_conductivity(problem, axis, cells, on_faces);
}

void Coefficients::clear_supply() {
  std::fill(held_.begin() + first_supply_ * box_.size(), held_.end(), 0);
}

void Coefficients::tabulate_passages(const Cuts& cuts, const Box& cells) {
  cuts.patch().for_each_cell(
      [&](const Index& cell) { at(inner_, cell) = cuts.is_inner(cell) ? 1 : 0; });
  for (int number = 0; const Shape& shape : cuts.shapes().all) {
    const int field = cuts.shapes().first_field(number++);
    for (int axis = 0; axis < dimension_; ++axis) {
      cells.for_each_cell([&](const Index& cell) {
        double& own = at(passage(axis, field), cell);
        if (!shape.has(cell)) return;
        if (!shape.is_regular(cell) || !shape.is_regular(moved(cell, axis, -1))) {
          own = shape.is_open(cell, {axis, false}) ? Passage::cut : Passage::closed;
          return;
        }
        own = Passage::wide;
        for (const int shift : {-3, -2, 1, 2}) {
          if (shape.fraction(moved(cell, axis, shift)) < 1) own = Passage::narrow;
        }
      });
    }
  }
}

void Coefficients::tabulate_conductivity(const Problem& problem, int axis, const Box& cells,
                                         bool on_faces) {
  const Mesh& mesh = problem.mesh;
  std::vector<double> centres(fields_ * cells.size());
  Problem own = problem;
  for (int field = 0; formula::Expr & kappa : own.conductivity[axis])
    kappa = at_nodes(own, kappa, field++);
  tabulate(own, own.conductivity[axis], cells, 0, centres);
  const FieldValues kappa{.data = centres.data(), .box = cells};
  ranges_[axis] = {};
  cells.for_each_run(1, [&](const Index& cell, int /*n*/) {
    for (int field = 0; field < fields_; ++field) {
      const auto has = [&](const Index& which) {
        return !problem.has_edge || problem.cuts->shapes().of(field).has(which);
      };
      if (!has(cell)) continue;
      const double here = *kappa.row(field, cell);
      if (!(here >= 0) || std::isinf(here)) {
        refuse("-conductivity is {} at {}; it must be finite and not negative", here,
               describe_cell(mesh, cell));
      }
      ranges_[axis].include(here);
      const bool between = on_faces && cell[axis] > cells.lo[axis] && has(moved(cell, axis, -1));
      const double below = between ? *kappa.row(field, moved(cell, axis, -1)) : here;
      const double ratio = mesh.width(axis, cell[axis] - 1) / mesh.width(axis, cell[axis]);
      double* value = &values_[conductivity(axis, field) * box_.size() + box_.offset(cell)];
      *value = here == below ? here : harmonic_mean(here, below, ratio);
      value[box_.stride(axis)] = here;  // It stays on the last face.
    }
  });
  for (int field = 0; field < fields_; ++field)
    take_conductances(problem, axis, field, cells, on_faces);
}

void Coefficients::take_conductances(const Problem& problem, int axis, int field, const Box& cells,
                                     bool on_faces) {
  Conductances conductances(problem, axis, field);
  const auto take = [&](const Index& cell, double kappa) {
    if (kappa < 0 || std::isinf(kappa))
      refuse("-conductivity is {} near {}; it must be finite and not negative", kappa,
             describe_cell(problem.mesh, cell));
    if (std::isnan(kappa)) return;
    ranges_[axis].include(at(conductivity(axis, field), cell) = kappa);
  };
  std::vector<bool> is_done(box_.size());
  for (const Index& cell : conductances.rough_cells(cells)) {
    if (!on_faces)
      take(cell, 2 / (1 / conductances.through_half(cell, false) +
                      1 / conductances.through_half(cell, true)));
    for (const Index& face : {cell, moved(cell, axis, 1)}) {
      if (on_faces && !is_done[box_.offset(face)]) take(face, conductances.through(face));
      is_done[box_.offset(face)] = true;
    }
  }
}

std::array<codegen::ArrayShape, 2 + max_dimension> Coefficients::shapes() const {
  std::array<codegen::ArrayShape, 2 + max_dimension> found{};
  found[0] = {.stride = {1, box_.stride(1), box_.stride(2)}, .component_stride = box_.size()};
  for (int axis = 0; axis < max_dimension; ++axis) {
    found[1 + axis].stride[axis] = 1;
    found[1 + axis].component_stride = box_.extent(axis);
  }
  found.back() = found.front();
  return found;
}

std::array<codegen::View, 2 + max_dimension> Coefficients::views() const {
  std::array<codegen::View, 2 + max_dimension> found{};
  found[0] = {.slabs = &starts_.back(), .offset = box_.offset({0, 0, 0})};
  for (int axis = 0; axis < max_dimension; ++axis)
    found[1 + axis] = {.slabs = &starts_[axis], .offset = -box_.lo[axis]};
  found.back() = {.slabs = &starts_[max_dimension], .offset = found.front().offset};
  return found;
}

}  // namespace pide
