#include "kinetic/parabolic_flux.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "formula/derivative.hpp"
#include "problem/path_mean.hpp"
#include "problem/upwind.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

// Van Leer's limiter, which suits Newton's method: half the harmonic mean of two slopes of one
// sign.
Value half_slope(const Value& behind, const Value& ahead) {
  return where(behind * ahead > 0, behind * (ahead / (behind + ahead)), 0);
}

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

/// The face below a cell, for one field's G.
class Face {
 public:
  Face(Symbols& symbols, int axis, int field)
      : symbols_(symbols),
        axis_(axis),
        field_(field),
        flux_(symbols.problem.parabolic_flux[axis][field]),
        middle_(symbols.face(axis, 0)) {
    const Problem& problem = symbols.problem;
    for (int other = 0; other < problem.field_count(); ++other) {
      const Value u = above_.emplace_back(symbols.u(other));
      middle_.fields.push_back(0.5 * (below_.emplace_back(u.at(axis, -1)) + u));
      for (int along = 0; along < max_dimension; ++along) {
        const bool is_used = problem.graph.depends_on(flux_, problem.gradient_slot(other, along));
        middle_.gradients.push_back(
            along == axis ? symbols.metric(axis, Metric::inverse_distance) * (u - below_.back())
                          : (is_used ? tangential_slope(symbols, other, axis, along) : 0));
      }
    }
    for (const formula::Expr call : upwind_calls(symbols.graph, {&flux_, 1})) {
      const std::vector<formula::Expr> operands = symbols.graph[call].operands;
      middle_.known[call] =
          where(middle_(operands[1]) > 0, from_cells(operands[0], 1), from_cells(operands[0], -1));
    }
    Problem rest = problem;
    const auto hide = [&](formula::Expr part) {
      return middle_.known.contains(part) ? std::optional(rest.graph.variable(0)) : std::nullopt;
    };
    jumps_ = rest.jumps_along(rest.graph.rewrite(rest.graph, {&flux_, 1}, hide), axis);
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
    const Value p = lesser(
        abs(b - a) / lesser(abs(a), abs(b)),
        abs(middle_(drift)) / (2 * diffusivity * symbols_.metric(axis_, Metric::inverse_distance)));
    // Near 0 the series of p coth p − 1 has more digits, and spares the function.
    const Value excess =
        guarded(p > 0.1, p / Value::of(formula::Op::tanh, {p}) - 1,
                square(p) * (1. / 3 - square(p) * (1. / 45 - 2. / 945 * square(p))));
    return where(diffusivity > 0, where(abs(b - a) > 0, diffusivity * excess, 0), 0) *
           middle_.gradients[field_ * max_dimension + axis_];
  }

  // q in each cell, with that cell's own data, is reconstructed from the side of a wind.
  [[nodiscard]] Value from_cells(formula::Expr q, int wind) const {
    const auto in_cell = [&](int offset) {
      Point cell = middle_;
      cell.position[axis_] = symbols_.metric(axis_, Metric::centre).at(axis_, offset);
      for (std::size_t other = 0; other < above_.size(); ++other)
        cell.fields[other] = above_[other].at(axis_, offset);
      return cell(q);
    };
    const int own = wind > 0 ? -1 : 0;
    if (symbols_.advection == Advection::upwind1) return in_cell(own);
    return in_cell(own) +
           half_slope(in_cell(own) - in_cell(own - wind), in_cell(own + wind) - in_cell(own));
  }

  // With the fields of the cell below, where the path starts.
  [[nodiscard]] Point on_side(int side) const {
    Point point = middle_.with_fields(below_);
    point.position = symbols_.face(axis_, side).position;
    return point;
  }

  Symbols& symbols_;
  int axis_;
  int field_;
  formula::Expr flux_;
  std::vector<Value> below_;
  std::vector<Value> above_;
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

Value parabolic_flux(Symbols& symbols, int axis, int field) {
  return -face_conductivity(symbols, axis, field) * Face(symbols, axis, field).flux();
}

Value lower_share_of_difference(Symbols& symbols, int axis, int field) {
  return symbols.problem.parabolic_flux[axis].empty() ? 0.5
                                                      : Face(symbols, axis, field).lower_share();
}

}  // namespace pide
