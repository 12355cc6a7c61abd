#include "kinetic/face_means.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/bounded_formula.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;

// Of the same degree as Gauss's, but they see a jump near an end too.
constexpr std::array<std::pair<double, double>, 5> lobatto_points{
    {{-0.5 + 1e-12, 0.05},
     {-0.32732683535398857, 49. / 180},
     {0, 16. / 45},
     {0.32732683535398857, 49. / 180},
     {0.5 - 1e-12, 0.05}}};

constexpr int most_halvings = 200;  // Of a face. A jump takes 40.

std::vector<std::pair<double, double>> in_panels(std::span<const std::pair<double, double>> points,
                                                 int panels) {
  std::vector<std::pair<double, double>> rule;
  for (int panel = 0; panel < panels; ++panel) {
    for (const auto& [place, weight] : points)
      rule.emplace_back((panel + 0.5 + place) / panels - 0.5, weight / panels);
  }
  return rule;
}

double size_of(const Problem& problem, Expr formula) {
  const Problem continuum = with_all_places(problem);
  const Region region = region_of(continuum, Ranges(problem.field_count(), {0, 0}), {0, 0});
  return BoundedFormula(continuum, problem.graph, formula)
      .over(region, {.of_magnitude = 0.5, .most_splits = 100})
      .attained.magnitude();
}

class BrokenFaces final : public formula::Function {
 public:
  BrokenFaces(const Problem& problem, Expr formula, int axis)
      : mesh_(problem.mesh), axis_(axis), means_(problem, formula) {}

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    std::ranges::fill(result, NAN);
    faces_.assign(result.size(), extent_of(Position{}));
    for (std::size_t i = 0; Extent & face : faces_) {
      for (int along = 0; along < mesh_.dimension; ++along) {
        const double place = arguments[along][i];
        const int cell = mesh_.cell_at(along, place);
        face[along] = along == axis_
                          ? Interval{place, place}
                          : Interval{mesh_.face(along, cell), mesh_.face(along, cell + 1)};
      }
      ++i;
    }
    if (result.empty()) return;
    means_.set_time(*arguments.back());
    search(faces_, result);
  }
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> /*arguments*/) const override {
    return {whole_line, true};
  }
  [[nodiscard]] Expr derivative(formula::Graph& graph, std::span<const Expr> /*arguments*/,
                                int /*k*/) const override {
    return graph.constant(0);
  }

 private:
  void search(std::span<const Extent> faces, std::span<double> result) const {
    Extent hull = faces.front();
    for (const Extent& face : faces) {
      for (int along = 0; along < max_dimension; ++along) hull[along].include(face[along]);
    }
    if (!means_.cubature().may_hide_a_peak(means_.cubature().inset(hull))) return;
    if (faces.size() == 1) {
      result[0] = means_.over(means_.cubature().inset(hull)).mean;
      return;
    }
    const std::size_t half = faces.size() / 2;
    search(faces.first(half), result.first(half));
    search(faces.subspan(half), result.subspan(half));
  }

  Mesh mesh_;
  int axis_;
  mutable Means means_;
  mutable std::vector<Extent> faces_;
};

}  // namespace

std::optional<Expr> mean_on_broken_faces(Problem& problem, Expr formula, int axis) {
  formula::Graph& graph = problem.graph;
  bool may_break = false;
  Formulas arguments;
  for (int along = 0; along < problem.mesh.dimension; ++along) {
    const int slot = problem.position_slot(along);
    may_break |=
        along != axis &&
        problem.jumps_along(std::array{formula, formula::derivative(graph, formula, slot)}, along);
    arguments.push_back(graph.variable(slot));
  }
  if (!may_break || problem.uses_arrays({&formula, 1})) return {};
  arguments.push_back(graph.variable(problem.time_slot()));
  return graph.call(std::make_shared<BrokenFaces>(problem, formula, axis), arguments);
}

double off_face(const Mesh& mesh, int axis) {
  return std::max(1e-8 * mesh.spacing(axis),
                  2e-15 * Interval{mesh.lower[axis], mesh.upper[axis]}.magnitude());
}

bool is_resolved(Problem& problem, Expr formula, int axis) {
  constexpr double most_curvature = 0.33;  // Times h², over the size: that of a wave of 11 cells.
  const int slot = problem.position_slot(axis);
  const Expr slope = formula::derivative(problem.graph, formula, slot);
  if (problem.jumps_along(std::array{formula, slope}, axis)) return false;
  const Expr curvature = formula::derivative(problem.graph, slope, slot);
  return problem.graph.constant_value(curvature) == 0.0 ||
         size_of(problem, curvature) * std::pow(problem.mesh.spacing(axis), 2) <=
             most_curvature * size_of(problem, formula);
}

// Three panels reach round-off on waves of a few cells. In 3D they would take long.
FaceMeans::FaceMeans(Problem problem, Expr formula, int axis)
    : mesh_(problem.mesh), axis_(axis), values_(problem, {&formula, 1}) {
  std::vector<int> varying;
  for (int along = 0; along < max_dimension; ++along) {
    rules_[along] = {{0, 1}};
    if (along == axis || !problem.graph.depends_on(formula, problem.position_slot(along))) continue;
    rules_[along] = in_panels(gauss_points, mesh_.dimension == 3 ? 1 : 3);
    varying.push_back(along);
  }
  if (const auto mean =
          varying.size() == 2 ? mean_on_broken_faces(problem, formula, axis) : std::nullopt)
    broken_.emplace(problem, Formulas{*mean});
  if (varying.size() != 1 || problem.uses_arrays({&formula, 1}) ||
      is_resolved(problem, formula, varying.front()))
    return;
  rough_axis_ = varying.front();
  tolerance_ = 1e-12 * size_of(problem, formula);
}

std::vector<double> FaceMeans::over(const Box& faces, int side) {
  std::vector<double> means = by(rules_, faces, side);
  if (broken_) take_broken(faces, side, means);
  if (!rough_axis_) return means;
  Rules others = rules_;
  others[*rough_axis_] = in_panels(lobatto_points, 2);
  const std::vector<double> checks = by(others, faces, side);
  for (std::ptrdiff_t face = 0; face < faces.size(); ++face) {
    if (std::abs(means[face] - checks[face]) > tolerance_)
      means[face] = subdivided(faces.cell(face), side);
  }
  return means;
}

void FaceMeans::take_broken(const Box& faces, int side, std::span<double> means) {
  Evaluator& broken = broken_.value();
  faces.for_each_run(max_row, [&](const Index& first, int n) {
    for (int i = 0; i < n; ++i) x_[i] = coordinate(0, first[0] + i, 0, side);
    broken.run({}, {x_.data(), coordinate(1, first[1], 0, side), coordinate(2, first[2], 0, side)},
               n);
    for (int i = 0; i < n; ++i) {
      if (!std::isnan(broken[0][i])) means[faces.offset(first) + i] = broken[0][i];
    }
  });
}

// Each side is reached from its own cell, which on a periodic axis may lie at the other end.
double FaceMeans::coordinate(int along, int index, double place, int side) const {
  if (along != axis_) return mesh_.centre(along, index) + place * mesh_.width(along, index);
  const int cell = side < 0 ? index - 1 : index;
  return mesh_.centre(along, cell) + (side < 0 ? 0.5 : -0.5) * mesh_.width(along, cell) +
         side * off_face(mesh_, along);
}

double FaceMeans::area(double x) const {
  return axis_ == 0 || !mesh_.is_radial(0) ? 1 : std::pow(x, static_cast<int>(mesh_.geometry));
}

std::vector<double> FaceMeans::by(const Rules& rules, const Box& faces, int side) {
  std::vector<double> sums(faces.size());
  std::vector<double> areas(max_row);
  std::vector<double> total_areas(max_row);
  faces.for_each_run(max_row, [&](const Index& first, int n) {
    double* sum = &sums[faces.offset(first)];
    std::ranges::fill(total_areas, 0);
    for (const auto& [p, x_weight] : rules[0]) {
      for (int i = 0; i < n; ++i) {
        x_[i] = coordinate(0, first[0] + i, p, side);
        total_areas[i] += areas[i] = x_weight * area(x_[i]);
      }
      for (const auto& [q, y_weight] : rules[1]) {
        for (const auto& [r, z_weight] : rules[2]) {
          values_.run(
              {}, {x_.data(), coordinate(1, first[1], q, side), coordinate(2, first[2], r, side)},
              n);
          for (int i = 0; i < n; ++i) sum[i] += areas[i] * y_weight * z_weight * values_[0][i];
        }
      }
    }
    for (int i = 0; i < n; ++i) sum[i] /= total_areas[i];
  });
  return sums;
}

// A part is halved while the two rules differ on it.
double FaceMeans::subdivided(const Index& face, int side) {
  const auto mean_on = [&](const Interval& part,
                           std::span<const std::pair<double, double>> points) {
    double sum = 0;
    for (const auto& [place, weight] : points) {
      const auto at = [&, place = place](int along) {
        return coordinate(along, face[along], along == rough_axis_ ? part.at(0.5 + place) : 0,
                          side);
      };
      x_[0] = at(0);
      values_.run({}, {x_.data(), at(1), at(2)}, 1);
      sum += weight * area(x_[0]) * values_[0][0];
    }
    return sum / area(mesh_.centre(0, face[0]));
  };
  double total = 0;
  std::vector<Interval> parts{{-0.5, 0.5}};
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Interval part = parts[k];
    const double mean = mean_on(part, gauss_points);
    if (std::ssize(parts) / 2 < most_halvings &&
        part.width() * std::abs(mean - mean_on(part, lobatto_points)) > tolerance_) {
      parts.insert(parts.end(), {{part.lo, part.middle()}, {part.middle(), part.hi}});
    } else {
      total += part.width() * mean;
    }
  }
  return total;
}

}  // namespace pide
