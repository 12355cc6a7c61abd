// An equation whose diffusion is written in C++: the porous medium equation u_t = (u^m)_xx,
// checked against Barenblatt's solution. It runs alone or under mpirun.
#include <pide/solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace {

constexpr double m = 3;

double barenblatt(double x, double t) {
  const double k = 1 / (m + 1);
  const double parabola = 1 - k * (m - 1) * x * x / (2 * m * std::pow(t, 2 * k));
  return std::pow(t, -k) * std::pow(std::max(parabola, 0.0), 1 / (m - 1));
}

// Callbacks take a row of points at a time, with one array for each argument.
void pressure(std::span<const double* const> arguments, std::span<double> result) {
  const double* u = arguments[0];
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = std::pow(u[i], m);
}

void profile(std::span<const double* const> arguments, std::span<double> result) {
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = barenblatt(arguments[0][i], arguments[1][i]);
}

}  // namespace

int main() {
  pide::Case porous;
  porous.define("pressure", 1, pressure).set("diffusion", "pressure(u)");
  porous.define("profile", 2, profile).set("initial", "profile(x, t)");
  porous.set("domain", "-6,6").set("da_grid_x", 400).set("bc", "wall");
  porous.set("ts_init_time", 1).set("ts_max_time", 2);

  try {
    const pide::Solution solution = pide::solve(porous);
    const std::vector<double>& x = solution.centres[0];
    const std::vector<double>& u = solution.fields[0].values;
    double error = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      error += std::abs(u[i] - barenblatt(x[i], solution.time));
    error /= static_cast<double>(x.size());
    std::printf("x from %g to %g: mean error %.2g at t = %g\n", x.front(), x.back(), error,
                solution.time);
    return error < 1e-3 ? 0 : 1;
  } catch (const pide::Error& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return static_cast<int>(failure.failure());
  }
}
