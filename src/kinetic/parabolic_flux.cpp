#include "kinetic/parabolic_flux.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "formula/derivative.hpp"
#include "kinetic/reconstruction.hpp"
#include "problem/path_mean.hpp"
#include "problem/upwind.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

// Van Albada's mean of two slopes, which is 0 at an extremum unless both are `negligible`.
Value limited_mean(const Value& a, const Value& b, const Value& negligible) {
  return 0.5 * (a + b) *
         ((2 * max(a * b, 0) + square(negligible)) / (square(a) + square(b) + square(negligible)));
}

// It is limited, so that it moves nothing out of an extremum (Sharma and Hammett). A smooth one
// keeps its order: its slopes go as h, and what is negligible as √h, or as the bend that both cells
// share and a jump lacks.
Value tangential_slope(Symbols& symbols, int field, int axis, int along) {
  const Value u = symbols.u(field);
  if (symbols.advection != Advection::hybrid || symbols.problem.is_elliptic(field))
    return centred_slope(symbols, 0.5 * (u.at(axis, -1) + u), along);
  const Mesh& mesh = symbols.problem.mesh;
  const Value bend = u.at(axis, -1) - 2 * u + u.at(axis, 1);
  const double length = mesh.upper[along] - mesh.lower[along];
  const Value negligible =
      3 / (std::sqrt(mesh.cells[along]) * length) * symbols.parameter(Parameters::scale(field)) +
      8 * symbols.metric(along, Metric::inverse_width) * abs(minmod(bend.at(axis, -1), bend));
  const Value lower = symbols.metric(along, Metric::inverse_distance) * (u - u.at(along, -1));
  const Value in_cell = limited_mean(lower, lower.at(along, 1), negligible);
  return limited_mean(in_cell.at(axis, -1), in_cell, negligible);
}

// q in each cell, with that cell's own data, is reconstructed from the side of a wind.
Value from_cells(Symbols& symbols, int axis, const Point& middle, formula::Expr q, int wind) {
  const auto in_cell = [&](int offset) {
    Point cell = middle;
    cell.position[axis] = symbols.metric(axis, Metric::centre).at(axis, offset);
    for (int field = 0; Value & u : cell.fields) u = symbols.u(field++).at(axis, offset);
    return cell(q);
  };
  const int own = wind > 0 ? -1 : 0;
  if (symbols.advection == Advection::upwind1) return in_cell(own);
  return in_cell(own) +
         half_slope(in_cell(own) - in_cell(own - wind), in_cell(own + wind) - in_cell(own));
}

// Through the face below a cell.
Link link_of_cells(Symbols& symbols, int axis) {
  Link link{.axis = axis,
            .middle = symbols.face(axis, 0),
            .per_length = symbols.metric(axis, Metric::inverse_distance),
            .beside = {symbols.face(axis, -1).position[axis], symbols.face(axis, 1).position[axis]},
            .slope_along = [&symbols, axis](
                               int field,
                               int along) { return tangential_slope(symbols, field, axis, along); },
            .upwinded = std::bind_front(from_cells, std::ref(symbols), axis)};
  for (int field = 0; field < symbols.problem.field_count(); ++field)
    link.ends[0].push_back(link.ends[1].emplace_back(symbols.u(field)).at(axis, -1));
  return link;
}

/// One field's G on a face.
class Face {
 public:
  Face(Symbols& symbols, Link link, int field)
      : symbols_(symbols),
        link_(std::move(link)),
        axis_(link_.axis),
        field_(field),
        flux_(symbols.problem.parabolic_flux[axis_][field]),
        middle_(link_.middle.with_fields({})) {
    const Problem& problem = symbols.problem;
    for (int other = 0; other < problem.field_count(); ++other) {
      middle_.fields.push_back(0.5 * (below_[other] + above_[other]));
      for (int along = 0; along < max_dimension; ++along) {
        const bool is_used = problem.graph.depends_on(flux_, problem.gradient_slot(other, along));
        middle_.gradients.push_back(along == axis_
                                        ? link_.per_length * (above_[other] - below_[other])
                                        : (is_used ? link_.slope_along(other, along) : 0));
      }
    }
    for (const formula::Expr call : upwind_calls(symbols.graph, {&flux_, 1})) {
      const std::vector<formula::Expr> operands = symbols.graph[call].operands;
      middle_.known[call] = where(middle_(operands[1]) > 0, link_.upwinded(middle_, operands[0], 1),
                                  link_.upwinded(middle_, operands[0], -1));
    }
    Problem rest = problem;
    const auto hide = [&](formula::Expr part) {
      return middle_.known.contains(part) ? std::optional(rest.graph.variable(0)) : std::nullopt;
    };
    jumps_ = rest.jumps_along(rest.graph.rewrite(rest.graph, {&flux_, 1}, hide), axis_);
  }

  // Two media are in series: each has the share of the difference that makes their fluxes equal.
  [[nodiscard]] Value flux() const {
    if (!jumps_) return path_mean(flux_, on_side(0), above_) + fitting();
    const Value share = lower_share();
    return share * path_mean(flux_, on_side(-1), above_) +
           (1 - share) * path_mean(flux_, on_side(1), above_) + fitting();
  }

  [[nodiscard]] Value lower_share() const {
    if (!jumps_) return 0.5;
    const formula::Expr slope =
        formula::derivative(symbols_.graph, flux_, symbols_.problem.gradient_slot(field_, axis_));
    const Value below = abs(path_mean(slope, on_side(-1), above_));
    const Value above = abs(path_mean(slope, on_side(1), above_));
    return where(below + above > 0, above / (below + above), 0.5);
  }

 private:
  // A field that drifts down another's gradient, against its own diffusion D, piles up
  // exponentially. Scharfetter and Gummel's flux is exact for that. It is the centred one with
  // D p coth p for D, where p is half the cell Péclet number. No more of p counts than the field's
  // own slope shows, so that a smooth one keeps its order however little it diffuses.
  [[nodiscard]] Value fitting() const {
    const Problem& problem = symbols_.problem;
    formula::Graph& graph = symbols_.graph;
    const int own = problem.gradient_slot(field_, axis_);
    if (!middle_.known.empty()) return 0;
    const formula::Expr drift = formula::derivative(graph, flux_, field_);
    const auto drives = [&](int other) {
      return graph.depends_on(drift, problem.gradient_slot(other, axis_));
    };
    if (drives(field_) || std::ranges::none_of(std::views::iota(0, problem.field_count()), drives))
      return 0;
    const Value diffusivity = middle_(formula::derivative(graph, flux_, own)) +
                              slopes_at(middle_, problem.diffusion)(field_, field_);
    if (diffusivity.is_zero()) return 0;
    const Value& a = below_[field_];
    const Value& b = above_[field_];
    const Value p = lesser(abs(b - a) / lesser(abs(a), abs(b)),
                           abs(middle_(drift)) / (2 * diffusivity * link_.per_length));
    // Near 0 the series of p coth p − 1 has more digits, and spares the function.
    const Value excess =
        guarded(p > 0.1, p / Value::of(formula::Op::tanh, {p}) - 1,
                square(p) * (1. / 3 - square(p) * (1. / 45 - 2. / 945 * square(p))));
    return where(diffusivity > 0, where(abs(b - a) > 0, diffusivity * excess, 0), 0) *
           middle_.gradients[field_ * max_dimension + axis_];
  }

  // With the fields of the cell below, where the path starts.
  [[nodiscard]] Point on_side(int side) const {
    Point point = middle_.with_fields(below_);
    if (side != 0) point.position[axis_] = link_.beside[side > 0 ? 1 : 0];
    return point;
  }

  Symbols& symbols_;
  Link link_;
  int axis_;
  int field_;
  formula::Expr flux_;
  const std::vector<Value>& below_ = link_.ends[0];
  const std::vector<Value>& above_ = link_.ends[1];
  Point middle_;
  bool jumps_ = false;
};

}  // namespace

Value centred_slope(Symbols& symbols, const Value& u, int axis) {
  return symbols.metric(axis, Metric::inverse_span) * (u.at(axis, 1) - u.at(axis, -1));
}

Value face_conductivity(Symbols& symbols, int axis, int field) {
  const Value here = symbols.conductivity(axis, field);
  if (is_staggered(symbols.diffusion)) return here;
  const Value below = here.at(axis, -1);
  const Value width = symbols.problem.mesh.uneven[axis] ? symbols.metric(axis, Metric::width) : 1;
  return where(here > 0, harmonic_mean(here, below, width.at(axis, -1) / width), 0);
}

Value mean_along(Symbols& symbols, const Link& link, int field) {
  return Face(symbols, link, field).flux();
}

Value parabolic_flux(Symbols& symbols, int axis, int field) {
  return -face_conductivity(symbols, axis, field) *
         mean_along(symbols, link_of_cells(symbols, axis), field);
}

Value lower_share_of_difference(Symbols& symbols, int axis, int field) {
  return symbols.problem.parabolic_flux[axis].empty()
             ? 0.5
             : Face(symbols, link_of_cells(symbols, axis), field).lower_share();
}

}  // namespace pide
