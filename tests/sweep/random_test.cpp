// Seeded random equations, boundaries, grids and methods.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <random>

#include "problems.hpp"
#include "sweep/jacobian.hpp"
#include "sweep/whole_grid.hpp"

namespace pide {
namespace {

class RandomCase {
 public:
  explicit RandomCase(unsigned seed)
      : random_(seed), dimension_(1 + below(3)), fields_(1 + below(3)) {}

  Problem problem() {
    std::vector<int> cells(dimension_);
    // Some rows and planes are long enough to be cut into tiles.
    for (int& count : cells) count = 12 + below(below(4) == 0 ? 30 : 6);
    if (dimension_ < 3 && below(3) == 0) cells[0] += 520;
    Description description = on_grid(cells);
    description.fields = text(std::string("u,v,w").substr(0, 2 * fields_ - 1));
    description.functions.push_back({"callback", 1,
                                     formula::callback([](auto arguments, auto result) {
                                       for (std::size_t i = 0; i < result.size(); ++i)
                                         result[i] = std::atan(arguments[0][i]);
                                     }),
                                     "test"});
    description.initial =
        per_field({"0.5 + 0.3*sin(9*x + 5*@)", "0.2 + 0.6*(x + @ > 0.9)", "0.1 + x*@"});
    for (int axis = 0; axis < dimension_; ++axis) {
      if (below(4) > 0)
        description.flux[axis] = per_field(
            {"#", "-2*#", "#*#", "abs(#)^1.7*exp(-@)", "callback(#) + t*@", "#/(1 + #^2)"});
      const bool periodic = below(3) == 0;
      for (int side = 2 * axis; !periodic && side < 2 * axis + 2; ++side) {
        description.boundaries[side] =
            per_field({"wall", "outflow", "dirichlet: 0.4 + 0.1*sin(t + @)", "neumann: @ - 1",
                       "neumann: 1 - #^2*#", "flux: 0.3*#"});
      }
    }
    if (below(4) > 0) description.diffusion = per_field({"#/50", "#^2/50", "log(1 + #)/50 + #/99"});
    if (description.diffusion && below(3) == 0)
      description.conductivity = per_field({"1 + @", "1 + (x > 0.5)"});
    if (below(2) == 0)
      description.source = per_field({"-#", "sin(@ - t)", "tanh(3*@)*# - #*#", "callback(t)"});
    if (below(2) == 0) generalise(description);
    for (const auto& part : {description.flux[0], description.flux[1], description.flux[2],
                             description.diffusion, description.parabolic_flux[0],
                             description.parabolic_flux[1], description.parabolic_flux[2]})
      formulas_ += (part ? part->text : "0") + " | ";
    return parse_problem(description);
  }

  Discretisation discretisation(const Problem& problem, double relaxation) {
    ModelParameters parameters{.kind = below(4) == 0 ? ModelKind::ovm : ModelKind::drm2,
                               .dimension = dimension_,
                               .diffuses = !problem.diffusion.empty(),
                               .theta = 0.7,
                               .epsilon = relaxation};
    for (Interval& speed : parameters.speed) speed = {.lo = -4.0 * below(2), .hi = 7};
    if (dimension_ == 2 && below(4) == 0) parameters.kind = ModelKind::simplex;
    const bool centred = parameters.kind != ModelKind::drm2;
    if (relaxation == 0 && !centred && below(3) > 0) parameters.kind = ModelKind::local;
    FluxShapes shapes(fields_);
    // The entropy switch need not fit the flux to be compared.
    if (below(3) == 0)
      shapes[below(fields_)].fill(
          {.inflections = {0.3, 0.6}, .kinks = {0.7, 0.7}, .rising = {{0.3, 0.6}, 0.3}});
    const auto advection = static_cast<Advection>(below(advection_names.size()));
    return {make_model(parameters),
            parameters.kind == ModelKind::local && below(2) == 0 ? Advection::hybrid : advection,
            static_cast<Diffusion>(below(centred ? 2 : diffusion_names.size())),
            std::vector(fields_, 0.8), shapes};
  }

  /// To name it by, if it fails.
  [[nodiscard]] const std::string& formulas() const { return formulas_; }

 private:
  int below(std::size_t count) { return static_cast<int>(random_() % count); }

  void generalise(Description& description) {
    for (int axis = 0; axis < dimension_; ++axis) {
      if (below(2) == 0) description.spacing[axis] = text(fmt::format("1 + {}", axis_names[axis]));
      if (below(2) == 0)
        description.parabolic_flux[axis] =
            per_field({"#*#_@/50", "atan(#_@ + t)/9", "upwind(#^2, @ - 0.512)*#_@/50"});
    }
    if (dimension_ < 3 && description.boundaries[0]->text != "periodic" && below(2) == 0)
      description.mesh.geometry = Geometry::cylindrical;
  }

  // Each # becomes some field, and each @ some coordinate.
  formula::Source per_field(const std::vector<std::string>& patterns) {
    std::vector<std::string> formulas(fields_);
    for (std::string& formula : formulas) {
      formula = patterns[below(patterns.size())];
      for (char& letter : formula) {
        if (letter == '#') letter = "uvw"[below(fields_)];
        if (letter == '@') letter = "xyz"[below(dimension_)];
      }
    }
    return text(fmt::format("{}", fmt::join(formulas, "; ")));
  }

  std::mt19937 random_;
  int dimension_;
  int fields_;
  std::string formulas_;
};

// The sanitizers make each case several times slower, so they see the first few.
#ifdef __SANITIZE_ADDRESS__
constexpr unsigned thinning = 5;
#else
constexpr unsigned thinning = 1;
#endif

TEST(RandomCases, AreTheSameCompiledAndInterpreted) {
  if (const auto obstacle = codegen::obstacle_to_compiling()) GTEST_SKIP() << *obstacle;
  constexpr double relaxation = 1e-6;
  for (unsigned seed = 0; seed < 60 / thinning; ++seed) {
    RandomCase random(seed);
    const Problem problem = random.problem();
    const Discretisation discretisation = random.discretisation(problem, relaxation);
    const auto isa = static_cast<Isa>(seed % (static_cast<int>(best_isa()) + 1));
    WholeGrid compiled(problem, discretisation, fastest_target(isa));
    WholeGrid interpreted(problem, discretisation, {.isa = isa});
    const std::vector<double> state = interpreted.equilibrium();
    const std::vector<double> fields = interpreted.fields(state);
    const std::vector<Update> burst(
        1 + seed % 4, euler_update(seed % 5 == 0 ? 0.7 * relaxation : relaxation, relaxation));
    EXPECT_LT(
        relative_distance(compiled.after(burst, state, 0.3), interpreted.after(burst, state, 0.3)),
        1e-13)
        << seed;
    const std::vector<double> slope = interpreted.slope({}, fields, 0.3);
    if (slope == std::vector<double>(slope.size())) continue;
    EXPECT_LT(relative_distance(compiled.slope({}, fields, 0.3), slope), 1e-11) << seed;
  }
}

// The two back ends skip guarded regions for different groups of faces.
TEST(RandomCases, HaveTheSameLocalFluxesCompiledAndInterpreted) {
  if (const auto obstacle = codegen::obstacle_to_compiling()) GTEST_SKIP() << *obstacle;
  for (unsigned seed = 300; seed < 300 + 25 / thinning; ++seed) {
    RandomCase random(seed);
    const Problem problem = random.problem();
    Discretisation discretisation = random.discretisation(problem, 0);
    if (seed % 2 == 0) discretisation.bounds.assign(problem.field_count(), {0, 1.2});
    const auto isa = static_cast<Isa>(seed % (static_cast<int>(best_isa()) + 1));
    WholeGrid compiled(problem, discretisation, fastest_target(isa));
    WholeGrid interpreted(problem, discretisation, {.isa = isa});
    const std::vector<double> fields = interpreted.fields(interpreted.equilibrium());
    const std::vector<double> slope = interpreted.slope({}, fields, 0.3);
    if (slope == std::vector<double>(slope.size())) continue;
    EXPECT_LT(relative_distance(compiled.slope({}, fields, 0.3), slope), 1e-11) << seed;
  }
}

// The limit scheme has passes and shortcuts of its own, and a burst's tasks overlap in time.
TEST(RandomCases, HaveBurstsThatAreTheirStepsAndTendToTheLimit) {
  constexpr double tiny = 1e-30;
  for (unsigned seed = 100; seed < 100 + 100 / thinning; ++seed) {
    RandomCase random(seed);
    const Problem problem = random.problem();
    WholeGrid grid(problem, random.discretisation(problem, tiny), {});
    const std::vector<Update> burst(4, euler_update(tiny, tiny));
    const std::vector<double> start = grid.equilibrium();
    std::vector<double> state = start;
    for (const Update& update : burst) state = grid.after({&update, 1}, state);
    EXPECT_EQ(grid.after(burst, start), state) << seed;
    const std::vector<double> slope = grid.slope({}, grid.fields(start));
    if (slope == std::vector<double>(slope.size())) continue;
    EXPECT_LT(relative_distance(grid.fields(grid.slope(burst, start)), slope), 1e-9)
        << seed << ": " << random.formulas();
  }
}

// ∂k/∂u times a change of the fields.
std::vector<double> linearised(const Problem& problem, WholeGrid& grid,
                               const std::vector<double>& u, const std::vector<double>& change,
                               double time) {
  const Mesh& mesh = problem.mesh;
  const int fields = problem.field_count();
  Parameters parameters;
  parameters.set(grid.sweep().discretisation());
  parameters.set_times(time, time);
  const Coefficients& coefficients = grid.sweep().coefficients();
  Symbols symbols(problem, coefficients, grid.sweep().discretisation(), parameters);
  Jacobian jacobian(symbols, mesh.box(), coefficients, Terms::all, best_isa());
  const std::vector<bool> pattern = jacobian.pattern();
  jacobian.evaluate(grid.around(u), parameters.values(), Ranges(fields, {0, 1}));
  const std::span<const double> values = jacobian.values();  // Of −∂k/∂u.

  std::vector<double> product(u.size());
  std::size_t place = 0;
  for (const Jacobian::Coupling& coupling : jacobian.couplings()) {
    mesh.box().for_each_run(1, [&](const Index& cell, int /*n*/) {
      if (!pattern[place++]) return;
      Index other = coupling.seen_from(cell);
      for (int axis = 0; axis < max_dimension; ++axis) {
        if (mesh.periodic[axis]) other[axis] = (other[axis] + mesh.cells[axis]) % mesh.cells[axis];
      }
      product[mesh.box().offset(cell) * fields + coupling.row] -=
          values[place - 1] * change.at(mesh.box().offset(other) * fields + coupling.column);
    });
  }
  return product;
}

// The state is rough, so that no limiter sits on a tie. If the change only `scales` it, the weights
// that the Jacobian freezes do not move.
double error_of_jacobian(const Problem& problem, const Discretisation& discretisation,
                         unsigned seed, bool scales = false) {
  WholeGrid grid(problem, discretisation, {});
  std::mt19937 noise(seed);
  std::vector<double> u = grid.fields(grid.equilibrium());
  std::vector<double> change(u.size());
  for (double& value : change) value = std::uniform_real_distribution(-1.0, 1.0)(noise);
  for (double& value : u) value += std::uniform_real_distribution(0.0, 0.1)(noise);
  if (scales) change = u;
  const auto slope_at = [&](double distance) {
    std::vector<double> moved = u;
    for (std::size_t i = 0; i < u.size(); ++i) moved[i] += distance * change[i];
    return grid.slope({}, moved, 0.3);
  };
  const std::vector<double> product = linearised(problem, grid, u, change, 0.3);
  const auto error_at = [&](double step) {
    std::vector<double> difference = slope_at(step);
    std::ranges::transform(
        difference, slope_at(-step), difference.begin(),
        [&](double above, double below) { return (above - below) / (2 * step); });
    return difference == product ? 0 : relative_distance(product, difference);
  };
  // A long step may cross a kink, and a short one feels the noise in a callback's speeds.
  return std::min(error_at(1e-7), error_at(1e-8));
}

// The Jacobian freezes the entropy switch, and the weights of the schemes of fifth order.
TEST(RandomCases, HaveJacobiansThatMatchDifferences) {
  for (unsigned seed = 200; seed < 200 + 80 / thinning; ++seed) {
    RandomCase random(seed);
    const Problem problem = random.problem();
    Discretisation discretisation = random.discretisation(problem, 0);
    discretisation.shapes.assign(problem.field_count(), {});
    if (discretisation.advection == Advection::weno5 ||
        discretisation.advection == Advection::hybrid)
      discretisation.advection = Advection::cweno3;
    EXPECT_LT(error_of_jacobian(problem, discretisation, seed), 1e-5)
        << seed << ": " << random.formulas();
  }
}

TEST(ShallowWater, HasAJacobianThatMatchesDifferences) {
  Description description = on_grid({14, 12}, "wall");
  description.fields = text("h,p,q");
  description.flux = {text("p; p^2/h + h^2/2; p*q/h"), text("q; p*q/h; q^2/h + h^2/2")};
  description.boundaries[0] = text("outflow");
  description.initial = text("2 + (x + y < 0.8); 0.3; -0.2");
  const Model model = make_model(
      {.kind = ModelKind::local, .dimension = 2, .diffuses = false, .speed = {{{-3, 3}, {-3, 3}}}});
  for (const Advection scheme : {Advection::cweno3, Advection::hybrid}) {
    EXPECT_LT(
        error_of_jacobian(parse_problem(description), {model, scheme, Diffusion::hybrid, {1, 1, 1}},
                          0, scheme != Advection::cweno3),
        1e-5);
  }
}

}  // namespace
}  // namespace pide
