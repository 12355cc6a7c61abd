// The two ways in which stages are combined. Both add increments to a state, so a steady state
// stays the same to the last bit. Neither goes through BLAS, whose rounding depends on where an
// entry lies in a rank's array.
#pragma once

#include <petscvec.h>

#include <array>
#include <initializer_list>

#include "grid/petsc.hpp"

namespace pide {

struct Increment {
  double weight;
  Vec vector;
};

/// sum += up to three terms, in one pass. The vector of a term without weight is not read.
inline void add(Vec sum, std::initializer_list<Increment> terms) {
  std::array<double, 3> weights{};
  std::array<Vec, 3> vectors{};
  int count = 0;
  for (const Increment& term : terms) {
    if (term.weight == 0) continue;
    weights.at(count) = term.weight;
    vectors.at(count++) = term.vector;
  }
  if (count > 0) check(VecMAXPY(sum, count, weights.data(), vectors.data()));
}

/// result = start + term. The result may be the start.
inline void extrapolate(Vec result, Vec start, Increment term) {
  if (result == start) {
    add(result, {term});
  } else {
    check(VecWAXPY(result, term.weight, term.vector, start));
  }
}

}  // namespace pide
