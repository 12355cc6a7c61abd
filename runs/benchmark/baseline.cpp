// The three benchmark problems as a PETSc user would solve them: a DMDA, TS rk, and the equation
// compiled in. Stencils and step are those of pide at epsilon 0, so the errors are alike too.
//
//   baseline -problem wave -da_grid_x 256 -da_grid_y 256 -solution binary:u.bin
#include <petscdmda.h>
#include <petscts.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace {

constexpr double cfl = 0.9;

double square(double a) { return a * a; }

double sines(double x, double y) {
  return std::sin(2 * std::numbers::pi * x) * std::sin(2 * std::numbers::pi * y);
}

// WENO-Z value on the face between c and d, for a wave that runs from a to e.
inline double weno5(double a, double b, double c, double d, double e) {
  const double beta0 = 13. / 12 * square(a - 2 * b + c) + 0.25 * square(a - 4 * b + 3 * c);
  const double beta1 = 13. / 12 * square(b - 2 * c + d) + 0.25 * square(b - d);
  const double beta2 = 13. / 12 * square(c - 2 * d + e) + 0.25 * square(3 * c - 4 * d + e);
  const double tau = std::abs(beta0 - beta2);
  const double w0 = 1 + tau / (beta0 + 1e-24);
  const double w1 = 6 + 6 * tau / (beta1 + 1e-24);
  const double w2 = 3 + 3 * tau / (beta2 + 1e-24);
  return (w0 * (2 * a - 7 * b + 11 * c) + w1 * (-b + 5 * c + 2 * d) + w2 * (2 * c + 5 * d - e)) /
         (6 * (w0 + w1 + w2));
}

// Each problem lives on a periodic square. Its flux is the total one through the face between u[0]
// and u[s], along an axis of stride s; its rate is 1 / (the largest stable step).

struct Wave {
  static constexpr double low = 0, high = 1, start = 0, end = 0.25, nu = 0.01;
  static constexpr PetscInt ghosts = 3;
  static constexpr TSRKType integrator = TSRK4;

  static double initial(double x, double y) { return sines(x, y); }
  static double rate(double per_h) {
    return 1.5 * per_h / 1.73 + 10.89 * nu * square(per_h) / 2.78;
  }
  static double flux(const double* u, PetscInt s, int axis, double per_h) {
    const double value = 2 * u[-2 * s] - 13 * u[-s] + 47 * u[0] + 27 * u[s] - 3 * u[2 * s];
    // staggered4, applied twice and written as one flux.
    const double slope = 730 * (u[s] - u[0]) - 53 * (u[2 * s] - u[-s]) + (u[3 * s] - u[-2 * s]);
    return (axis == 0 ? 1.0 : 0.5) / 60 * value - nu / 576 * per_h * slope;
  }
};

struct Burgers {
  static constexpr double low = 0, high = 1, start = 0, end = 0.1;
  static constexpr double a = -0.5, b = 1.5;  // The slowest and the fastest wave.
  static constexpr PetscInt ghosts = 3;
  static constexpr TSRKType integrator = TSRK3;

  static double initial(double x, double y) { return 0.5 + sines(x, y); }
  static double rate(double per_h) { return 2 * b * per_h / 1.43; }
  static double flux(const double* u, PetscInt s, int /*axis*/, double /*per_h*/) {
    // u^2/2 = (b forward + a backward) / (b - a), as in drm2.
    const auto forward = [=](int i) { return u[i * s] * (u[i * s] / 2 - a); };
    const auto backward = [=](int i) { return u[i * s] * (b - u[i * s] / 2); };
    return b / (b - a) * weno5(forward(-2), forward(-1), forward(0), forward(1), forward(2)) +
           a / (b - a) * weno5(backward(3), backward(2), backward(1), backward(0), backward(-1));
  }
};

struct Porous {  // The support never reaches the edge, so periodic sides serve here too.
  static constexpr double low = -6, high = 6, start = 1, end = 2;
  static constexpr PetscInt ghosts = 1;
  static constexpr TSRKType integrator = TSRK4;

  static double initial(double x, double y) { return std::max(0.0, 1 - (x * x + y * y) / 16); }
  static double rate(double per_h) { return 16 * square(per_h) / 2.78; }
  static double flux(const double* u, PetscInt s, int /*axis*/, double per_h) {
    return (square(u[0]) - square(u[s])) * per_h;
  }
};

// One row of faces on each side, so that every flux is computed once and stays in cache.
struct Faces {
  std::vector<double> west, south, north;
};

template <class Problem>
[[gnu::flatten]] void fill_row(std::vector<double>& faces, const double* u, PetscInt stride,
                               int axis, double per_h) {
  double* __restrict flux = faces.data();
  for (std::size_t i = 0; i < faces.size(); ++i)
    flux[i] = Problem::flux(u + i, stride, axis, per_h);
}

template <class Problem>
PetscErrorCode right_side(DMDALocalInfo* grid, PetscReal /*time*/, void* state, void* slope,
                          void* context) {
  auto* const* u = static_cast<double**>(state);
  auto& [west, south, north] = *static_cast<Faces*>(context);
  const double per_h = grid->mx / (Problem::high - Problem::low);
  fill_row<Problem>(south, &u[grid->ys - 1][grid->xs], grid->gxm, 1, per_h);
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    fill_row<Problem>(west, &u[j][grid->xs - 1], 1, 0, per_h);
    fill_row<Problem>(north, &u[j][grid->xs], grid->gxm, 1, per_h);
    double* row = &static_cast<double**>(slope)[j][grid->xs];
    for (PetscInt i = 0; i < grid->xm; ++i) {
      row[i] = (west[i] - west[i + 1] + south[i] - north[i]) * per_h;
    }
    south.swap(north);
  }
  return 0;
}

template <class Problem>
PetscErrorCode set_initial(const DMDALocalInfo& grid, double h, Vec state) {
  double** u = nullptr;
  PetscCall(DMDAVecGetArray(grid.da, state, &u));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) {
      u[j][i] = Problem::initial(Problem::low + (i + 0.5) * h, Problem::low + (j + 0.5) * h);
    }
  }
  return DMDAVecRestoreArray(grid.da, state, &u);
}

template <class Problem>
PetscErrorCode solve() {
  DM da = nullptr;
  DMDALocalInfo grid;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC,
                         DMDA_STENCIL_STAR, 256, 256, PETSC_DECIDE, PETSC_DECIDE, 1,
                         Problem::ghosts, nullptr, nullptr, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCheck(grid.mx == grid.my, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, "The grid must be square");
  const double h = (Problem::high - Problem::low) / grid.mx;

  Vec u = nullptr;
  PetscCall(DMCreateGlobalVector(da, &u));
  PetscCall(set_initial<Problem>(grid, h, u));
  Faces faces{std::vector<double>(grid.xm + 1), std::vector<double>(grid.xm),
              std::vector<double>(grid.xm)};
  PetscCall(DMDATSSetRHSFunctionLocal(da, INSERT_VALUES, right_side<Problem>, &faces));

  TS ts = nullptr;
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, da));
  PetscCall(TSSetType(ts, TSRK));
  PetscCall(TSRKSetType(ts, Problem::integrator));
  PetscCall(TSSetTime(ts, Problem::start));
  PetscCall(TSSetMaxTime(ts, Problem::end));
  PetscCall(TSSetTimeStep(ts, cfl / Problem::rate(1 / h)));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSetSolution(ts, u));
  PetscCall(TSSetUp(ts));

  const double started = MPI_Wtime();
  PetscCall(TSSolve(ts, u));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"solve_seconds\": %g}\n", MPI_Wtime() - started));
  PetscCall(VecViewFromOptions(u, nullptr, "-solution"));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  return DMDestroy(&da);
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const char* const names[] = {"wave", "burgers", "porous"};
  PetscErrorCode (*const solvers[])() = {solve<Wave>, solve<Burgers>, solve<Porous>};
  PetscInt problem = 0;
  PetscCall(PetscOptionsGetEList(nullptr, nullptr, "-problem", names, 3, &problem, nullptr));
  PetscCall(solvers[problem]());
  return PetscFinalize();
}
