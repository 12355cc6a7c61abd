#include "sweep/oracle.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "problems.hpp"
#include "sweep/whole_grid.hpp"

namespace pide {
namespace {

using oracle::Real;

constexpr double epsilon = 2e-4;
constexpr double theta = 0.6;
constexpr double mu = 0.7;

Real flux(int axis, Real u) { return std::array{u * u / 2, -u / 3, u * u * u}[axis]; }
Real diffusion(Real u) { return u * u / 20; }
Real w(Real u) { return u - diffusion(u) / theta / theta; }

Problem problem_on(const std::vector<int>& cells) {
  Description description = on_grid(cells);
  description.flux = {text("u^2/2"), text("-u/3"), text("u^3")};
  description.diffusion = text("u^2/20");
  description.initial = text(std::array{
      "0.5 + 0.3*sin(2*pi*x) + 0.2*(x > 0.6)", "0.5 + 0.3*sin(2*pi*(x + 2*y)) + 0.2*(x*y > 0.3)",
      "0.5 + 0.3*sin(2*pi*(x + 2*y - z)) + 0.2*(x*y > z)"}[cells.size() - 1]);
  return parse_problem(description);
}

using oracle::State;

void add_diagonal(oracle::System& system, const ModelParameters& parameters,
                  const std::function<Real(int, State)>& carried = flux,
                  const std::function<Real(State)>& hyperbolic = w) {
  const int dimension = parameters.dimension;
  for (int axis = 0; axis < dimension; ++axis) {
    const Real a = parameters.speed[axis].lo;
    const Real b = parameters.speed[axis].hi;
    system.distributions.push_back({{}, [=](State u) {
                                      return (b * hyperbolic(u) / dimension - carried(axis, u)) /
                                             (b - a);
                                    }});
    system.distributions.back().velocity[axis] = a;
    system.distributions.push_back({{}, [=](State u) {
                                      return (carried(axis, u) - a * hyperbolic(u) / dimension) /
                                             (b - a);
                                    }});
    system.distributions.back().velocity[axis] = b;
  }
}

// The velocities c σ_m, with c = μ + θ √(J'/ε).
void add_parabolic(oracle::System& system, const std::vector<std::array<Real, 2>>& sigmas) {
  const auto count = static_cast<Real>(sigmas.size());
  const Real c = mu + theta * std::sqrt(count / epsilon);
  for (const auto [x, y] : sigmas) {
    system.distributions.push_back(
        {{c * x, c * y, 0}, [=](Real u) { return (u - w(u)) / count; }, true});
  }
}

// Eight steps from equilibrium, in two sweeps; then the same for IMEX.
void expect_agreement(const Problem& problem, const ModelParameters& parameters,
                      oracle::System system, double dt, bool imex = false,
                      const FluxShapes& shapes = {}) {
  WholeGrid grid(problem,
                 {make_model(parameters), system.advection, system.diffusion, {1}, shapes});
  std::vector<double> state = grid.equilibrium();
  const std::vector<double> initial = grid.fields(state);
  const oracle::Values start(initial.begin(), initial.end());
  system.start(start);
  const std::vector<Update> burst(4, euler_update(dt, epsilon));
  for (int sweep = 0; sweep < 2; ++sweep) {
    state = imex ? grid.after(imex_updates(dt, epsilon), state) : grid.after(burst, state);
    for (int step = 0; step < (imex ? 1 : 4); ++step) system.step(dt, imex);
  }
  const oracle::Values expected = system.density();
  state = grid.fields(state);
  Real change = 0;
  Real error = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    change = std::max(change, std::abs(expected[i] - start[i]));
    error += oracle::square(expected[i] - state[i]);
  }
  const std::string name =
      fmt::format("{} and {}", advection_names[static_cast<int>(system.advection)],
                  diffusion_names[static_cast<int>(system.diffusion)]);
  EXPECT_GT(change, 1e-4) << name;
  EXPECT_LT(std::sqrt(error), 5e-14) << name;
}

template <class Check>
void for_centred_schemes(const Problem& problem, const Check& check) {
  for (int advection = 0; advection < std::ssize(advection_names); ++advection) {
    for (const Diffusion diffusion : {Diffusion::centered2, Diffusion::centered4}) {
      check(oracle::System{problem.mesh, static_cast<Advection>(advection), diffusion, epsilon});
    }
  }
}

ModelParameters parameters_for(ModelKind kind, int dimension, std::array<Interval, 3> speed) {
  return {.kind = kind,
          .dimension = dimension,
          .speed = speed,
          .theta = theta,
          .mu = mu,
          .epsilon = epsilon};
}

TEST(Oracle, DiagonalModelsIn1D) {
  const Problem problem = problem_on({37});
  for (const Interval speed : {Interval{-1.3, 1.3}, Interval{-0.2, 1.3}, Interval{0, 1.3}}) {
    ModelParameters parameters = parameters_for(ModelKind::drm2, 1, {speed});
    parameters.fixed[0] = true;
    for_centred_schemes(problem, [&](oracle::System system) {
      add_diagonal(system, parameters);
      add_parabolic(system, {{std::sqrt(0.5L), 0}, {-std::sqrt(0.5L), 0}});
      expect_agreement(problem, parameters, system, epsilon);
      expect_agreement(problem, parameters, system, 0.6 * epsilon);
    });
  }
}

// A = (u − 0.4)²/2 + 1 is split at its sonic point; A_y = −u/3 runs one way.
TEST(Oracle, FluxDecomposition) {
  Description description = on_grid({13, 12});
  description.flux = {text("(u - 0.4)^2/2 + 1"), text("-u/3")};
  description.diffusion = text("u^2/20");
  description.initial = text("0.5 + 0.3*sin(2*pi*(x + 2*y)) + 0.2*(x*y > 0.3)");
  const Problem problem = parse_problem(description);
  FluxShapes shapes(1);
  shapes[0][0].sonic = {.rises_first = false, .points = {{0.4, 1}}};
  shapes[0][1].sonic.rises_first = false;
  ModelParameters parameters = parameters_for(ModelKind::fdm, 2, {{{-2, 3}, {-1, 0}}});
  parameters.mu = 0;
  const auto right = [](Real u) { return oracle::square(std::max(u - 0.4L, 0.0L)) / 2 / 3; };
  const auto left = [](Real u) { return -oracle::square(std::min(u - 0.4L, 0.0L)) / 2 / 2; };
  const auto down = [](Real u) { return u / 3; };
  for (const Advection advection : {Advection::upwind1, Advection::muscl, Advection::weno5}) {
    oracle::System system{problem.mesh, advection, Diffusion::staggered4, epsilon};
    system.distributions = {{{3, 0, 0}, right},
                            {{-2, 0, 0}, left},
                            {{0, -1, 0}, down},
                            {{}, [=](Real u) { return w(u) - right(u) - left(u) - down(u); }},
                            {{}, [](Real u) { return u - w(u); }}};
    system.staggered_theta = theta;
    expect_agreement(problem, parameters, system, epsilon, false, shapes);
  }
}

TEST(Oracle, OneVelocityModel) {
  const Problem problem = problem_on({37});
  const Real lambda = 1.25;
  const Real c = lambda + theta / std::sqrt(Real{epsilon});
  for_centred_schemes(problem, [&](oracle::System system) {
    system.distributions.push_back({{}, w});
    for (const Real velocity : {c, -c}) {
      system.distributions.push_back(
          {{velocity, 0, 0}, [=](Real u) { return (u - w(u) + flux(0, u) / velocity) / 2; }, true});
    }
    expect_agreement(problem, parameters_for(ModelKind::ovm, 1, {{{-1.25, 1.25}}}), system,
                     epsilon);
  });
}

TEST(Oracle, Simplex) {
  const Problem problem = problem_on({13, 12});
  const auto p = [](Real u) { return flux(0, u) / 3; };
  const auto q = [](Real u) { return flux(1, u) / 2; };
  const Real s2 = std::sqrt(0.5L);
  const Real s6 = 1 / std::sqrt(6.0L);
  for_centred_schemes(problem, [&](oracle::System system) {
    system.distributions = {{{-3, 0, 0}, [=](Real u) { return (w(u) - 2 * p(u) + q(u)) / 3; }},
                            {{0, -2, 0}, [=](Real u) { return (w(u) + p(u) - 2 * q(u)) / 3; }},
                            {{3, 2, 0}, [=](Real u) { return (w(u) + p(u) + q(u)) / 3; }}};
    add_parabolic(system, {{s2, s6}, {-s2, s6}, {0, -2 * s6}});
    expect_agreement(problem, parameters_for(ModelKind::simplex, 2, {{{-3, 3}, {-2, 2}}}), system,
                     epsilon);
  });
}

TEST(Oracle, StaggeredSchemesAndImexInEveryDimension) {
  for (const std::vector<int>& cells : {std::vector{37}, {13, 12}, {12, 13, 12}}) {
    const Problem problem = problem_on(cells);
    ModelParameters parameters =
        parameters_for(ModelKind::drm2, problem.mesh.dimension, {{{-0.5, 3}, {-1, 0}, {0, 9}}});
    parameters.mu = 0;
    for (const auto& [advection, diffusion] : {std::pair{Advection::weno5, Diffusion::staggered4},
                                               {Advection::upwind1, Diffusion::staggered2},
                                               {Advection::hybrid, Diffusion::hybrid}}) {
      oracle::System system{problem.mesh, advection, diffusion, epsilon};
      add_diagonal(system, parameters);
      system.distributions.push_back({{}, [](Real u) { return u - w(u); }});
      system.staggered_theta = theta;
      if (cells.size() < 3) expect_agreement(problem, parameters, system, epsilon);
      expect_agreement(problem, parameters, system, 5 * epsilon, true);
    }
  }
}

// u and v drive each other through every term.
TEST(Oracle, CoupledSystemsOnBothBackEnds) {
  using Pair = std::array<std::function<Real(State)>, 2>;
  const std::array<Pair, 2> fluxes{
      Pair{[](State u) { return u.own * u.other; },
           [](State v) { return v.other * v.other / 2 - v.own; }},
      Pair{[](State u) { return -u.other; }, [](State v) { return v.own * v.own * v.other; }}};
  const Pair diffusions{[](State u) { return (u.own * u.own + u.other / 3) / 20; },
                        [](State v) { return v.own * v.other / 30; }};
  const Pair reactions{[](State u) { return 9 * u.own * u.other - 4; },
                       [](State v) { return -7 * v.other * v.other; }};
  for (const std::vector<int>& cells : {std::vector{37}, {13, 12}}) {
    Description description = on_grid(cells);
    description.fields = text("u,v");
    description.flux = {text("u*v; u^2/2 - v"), text("-v; v^2*u")};
    description.diffusion = text("(u^2 + v/3)/20; u*v/30");
    description.source = text("9*u*v - 4; -7*u^2");
    description.initial =
        text(cells.size() == 1 ? "0.5 + 0.3*sin(2*pi*x); 0.2 + 0.5*(x > 0.6)"
                               : "0.5 + 0.3*sin(2*pi*(x + 2*y)); 0.2 + 0.5*(x*y > 0.3)");
    const Problem problem = parse_problem(description);
    ModelParameters parameters =
        parameters_for(ModelKind::drm2, problem.mesh.dimension, {{{-3, 2}, {-2, 4}}});
    parameters.mu = 0;
    for (const codegen::Target& target : {codegen::Target{}, fastest_target()}) {
      WholeGrid grid(problem,
                     {make_model(parameters), Advection::weno5, Diffusion::staggered4, {1, 1}},
                     target);
      std::vector<double> state = grid.equilibrium();
      const auto field = [&](int which) {
        const std::vector<double> values = grid.components(state, which, 1);
        return oracle::Values(values.begin(), values.end());
      };
      std::vector systems(
          2, oracle::System{problem.mesh, Advection::weno5, Diffusion::staggered4, epsilon});
      for (int k = 0; k < 2; ++k) {
        const auto parabolic = [=](State u) { return diffusions[k](u) / theta / theta; };
        add_diagonal(
            systems[k], parameters, [=](int axis, State u) { return fluxes[axis][k](u); },
            [=](State u) { return u.own - parabolic(u); });
        systems[k].distributions.push_back({{}, parabolic});
        systems[k].staggered_theta = theta;
        systems[k].reaction = reactions[k];
        systems[k].other = field(1 - k);
        systems[k].start(field(k));
      }
      for (int step = 0; step < 8; ++step) {
        for (int k = 0; k < 2; ++k) systems[k].other = systems[1 - k].density();
        for (oracle::System& system : systems) system.step(epsilon);
        if (step % 4 == 0)
          state = grid.after(std::vector(4, euler_update(epsilon, epsilon)), state);
      }
      for (int k = 0; k < 2; ++k) {
        const oracle::Values expected = systems[k].density();
        const oracle::Values found = field(k);
        for (std::size_t i = 0; i < found.size(); ++i)
          ASSERT_LT(std::abs(found[i] - expected[i]), 1e-14);
      }
    }
  }
}

}  // namespace
}  // namespace pide
