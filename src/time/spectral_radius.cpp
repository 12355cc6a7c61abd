#include "time/spectral_radius.hpp"

#include <cmath>
#include <utility>

#include "time/combine.hpp"

namespace pide {
namespace {

double length(Vec vector) {
  double norm = 0;
  check(VecNorm(vector, NORM_2, &norm));
  return norm;
}

/// A chirp holds every wave number, and unlike noise is the same on any number of ranks.
void fill_with_chirp(Vec vector) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(vector, &first, nullptr));
  const Entries<double> entries(vector);
  auto index = static_cast<double>(first);
  for (double& entry : entries.span()) {
    entry = std::cos(index * index);
    index += 1;
  }
}

}  // namespace

double estimate_spectral_radius(const InnerIntegrator& inner, double time, Vec state,
                                std::span<const OwnedVec, 3> work) {
  Vec probe = work[0];
  Vec slope = work[1];
  Vec direction = work[2];
  check(VecCopy(state, probe));
  inner.find_slope(time, probe, slope);
  const double size = length(state);
  const double offset = 1e-6 * (size > 0 ? size : 1);

  fill_with_chirp(direction);
  double radius = length(direction) / offset;
  for (int bursts = 2; bursts <= 50 && radius > 0; ++bursts) {
    extrapolate(probe, state, {1 / radius, direction});  // a move of length `offset`
    inner.find_slope(time, probe, direction);
    add(direction, {{-1, slope}});
    const double before = std::exchange(radius, length(direction) / offset);
    if (bursts >= 10 && std::abs(radius - before) < 0.01 * radius) break;
  }
  return 1.2 * radius;  // the iteration approaches from below
}

}  // namespace pide
