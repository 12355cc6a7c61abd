#include <gtest/gtest.h>

#include <cstdlib>

#include "problems.hpp"
#include "sweep/whole_grid.hpp"

namespace {
long allocations = 0;
}

// Not inlined, or the compiler would see malloc paired with delete.
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  return std::malloc(size);
}
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return operator new(size);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

namespace pide {
namespace {

constexpr double inner_dt = 1e-6;

// Two fields with every kind of term and side, on grids of several tiles.
Problem busy_problem(const std::vector<int>& cells) {
  Description description = on_grid(cells, "wall; neumann: 1 - v");
  description.fields = text("u,v");
  description.flux = {text("u*v + x*t; v^2"), text("u^2; -v"), text("-u; u*v")};
  description.diffusion = text("u^2/50; v/50 + u/100");
  description.conductivity = text("1 + x");
  description.source = text("sin(t + x); -u");
  description.initial = text(std::array{"0.5 + 0.3*sin(9*x); x", "0.5 + 0.3*sin(9*x*y); x > y",
                                        "0.5 + 0.3*sin(9*x*y + z); x > z"}[cells.size() - 1]);
  description.boundaries[0] = text("dirichlet: 1 + t; flux: u");
  description.boundaries[3] = text("outflow; dirichlet: x");
  return parse_problem(description);
}

Discretisation discretise(const Problem& problem, Diffusion diffusion, double relaxation_time) {
  ModelParameters parameters{
      .dimension = problem.mesh.dimension, .theta = 0.7, .epsilon = relaxation_time};
  parameters.speed.fill({.lo = -4, .hi = 7});
  return {make_model(parameters), Advection::weno5, diffusion, {1, 1}};
}

const std::vector<std::vector<int>> grids{{1100}, {700, 9}, {5, 31}, {7, 35, 6}};

TEST(Sweep, TakesSeveralStepsExactlyAsItTakesThemOneByOne) {
  for (const std::vector<int>& cells : grids) {
    const Problem problem = busy_problem(cells);
    for (const Diffusion diffusion : {Diffusion::staggered4, Diffusion::centered4}) {
      WholeGrid grid(problem, discretise(problem, diffusion, inner_dt));
      const std::vector<Update> burst(4, euler_update(inner_dt, inner_dt));
      std::vector<double> state = grid.equilibrium();
      const std::vector<double> fused = grid.after(burst, state);
      double time = 0;
      for (const Update& update : burst) {
        state = grid.after({&update, 1}, state, time);
        time += update.dt;
      }
      EXPECT_EQ(fused, state) << cells[0];
    }
  }
}

TEST(Sweep, TendsToTheLimitScheme) {
  for (const std::vector<int>& cells : grids) {
    const Problem problem = busy_problem(cells);
    for (int scheme = 0; scheme < std::ssize(diffusion_names); ++scheme) {
      constexpr double tiny = 1e-20;
      WholeGrid grid(problem, discretise(problem, static_cast<Diffusion>(scheme), tiny));
      const std::vector<double> state = grid.equilibrium();
      const auto slope = grid.fields(grid.slope(std::vector(4, euler_update(tiny, tiny)), state));
      const auto limit = grid.slope({}, grid.fields(state));
      EXPECT_LT(relative_distance(slope, limit), 1e-10) << cells[0] << diffusion_names[scheme];
    }
  }
}

TEST(Sweep, AdvancesStagesInItsKernelExactlyAsItsSinkWould) {
  for (const std::vector<int>& cells : grids) {
    Description description = on_grid(cells, "wall");
    description.flux[0] = description.diffusion = text("u^2/9");
    description.source = text("exp(-u)");
    description.initial = text("x^2");
    const Problem problem = parse_problem(description);
    WholeGrid grid(problem, {discretise(problem, Diffusion::staggered4, 0).model,
                             Advection::weno5,
                             Diffusion::staggered4,
                             {1}});
    const std::vector<double> u = grid.fields(grid.equilibrium());
    const auto advanced = [&](bool in_kernel) {
      std::array results{u, u};
      const std::array<Advance, 2> advances{
          {{results[0].data(), results[0].data(), 0.3}, {results[1].data(), u.data(), -0.7}}};
      const Outputs::Sink sink = [&](std::ptrdiff_t offset, const double* slope, int n) {
        for (const auto& [result, start, weight] : advances) {
          const WeightedRow term{weight, slope};
          best_row_kernels().combine(result + offset, start + offset, &term, 1, n);
        }
      };
      grid.sweep().run(
          grid.sweep().wavefront_for({}), {}, grid.around(u), 0,
          {.slope_sink = &sink, .advances = in_kernel ? std::optional(advances) : std::nullopt});
      return results;
    };
    EXPECT_EQ(advanced(true), advanced(false));
    EXPECT_NE(advanced(true)[1], u);
  }
}

TEST(Sweep, GivesTheSameOnEveryTarget) {
  const Problem problem = busy_problem({77, 13});
  const auto result_on = [&](const codegen::Target& target) {
    WholeGrid grid(problem, discretise(problem, Diffusion::staggered4, inner_dt), target);
    return grid.after(std::vector(4, euler_update(inner_dt, inner_dt)), grid.equilibrium());
  };
  const std::vector<double> expected = result_on({.isa = Isa::baseline});
  for (const codegen::Target& target : all_targets())
    EXPECT_LT(relative_distance(result_on(target), expected), 1e-14);
}

TEST(Sweep, AllocatesNothingAfterItsFirstRun) {
  const Problem problem = busy_problem({40, 30});
  for (const codegen::Target& target : {codegen::Target{}, fastest_target()}) {
    WholeGrid grid(problem, discretise(problem, Diffusion::staggered4, inner_dt), target);
    const std::vector<Update> burst(4, euler_update(inner_dt, inner_dt));
    Wavefront& wavefront = grid.sweep().wavefront_for(burst);
    const std::vector<double> state = grid.equilibrium();
    std::vector<double> slope(state.size());
    grid.sweep().run(wavefront, burst, grid.around(state), 0, {.slope = slope.data()});
    const long before = allocations;
    grid.sweep().run(wavefront, burst, grid.around(state), 1, {.slope = slope.data()});
    EXPECT_GT(before, 0);
    EXPECT_EQ(allocations, before);
  }
}

TEST(Sweep, NeedsNoNewCodeForANewStepSpeedOrScale) {
  const Problem problem = busy_problem({40, 30});
  int listings = 0;
  const codegen::Target counting{.show_code = [&](const std::string& /*code*/) { ++listings; }};
  WholeGrid reused(problem, discretise(problem, Diffusion::staggered4, inner_dt), counting);
  const std::vector<double> state = reused.equilibrium();
  static_cast<void>(reused.after(std::vector(4, euler_update(0.5 * inner_dt, inner_dt)), state));
  const int at_first = listings;

  ModelParameters parameters{.dimension = 2, .theta = 0.9, .epsilon = inner_dt};
  parameters.speed.fill({.lo = -1, .hi = 9});
  const Discretisation other{
      make_model(parameters), Advection::weno5, Diffusion::staggered4, {3, 0.1}};
  const std::vector<Update> burst(3, euler_update(0.8 * inner_dt, inner_dt));
  reused.sweep().set(other);
  EXPECT_EQ(reused.after(burst, state), WholeGrid(problem, other, {}).after(burst, state));
  EXPECT_GT(at_first, 0);
  EXPECT_EQ(listings, at_first);
}

}  // namespace
}  // namespace pide
