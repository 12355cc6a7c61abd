#include "base/row_kernels.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace pide {
namespace {

TEST(RowKernels, SumAnIterationFieldByField) {
  std::mt19937 random(3);  // NOLINT(cert-*): the test must repeat.
  std::uniform_real_distribution<double> draw(-1, 1);
  for (const int fields : {1, 2, 3, 8, 11}) {
    for (const int cells : {1, 5, 16, 37}) {
      const int size = fields * cells;
      std::array<std::vector<double>, 5> rows;
      for (std::vector<double>& row : rows)
        std::generate_n(std::back_inserter(row), size, [&] { return draw(random); });
      auto& [residuals, noises, weights, moves, values] = rows;
      std::vector<IterationSums> wanted(fields);
      for (int field = 0; field < fields; ++field) wanted[field].per_unit = field + 1;
      const std::vector<IterationSums> start = wanted;
      for (int i = 0; i < size; ++i) {
        IterationSums& own = wanted[i % fields];
        const double weight = own.per_unit * (weights[i] += 1);
        own.residual += std::pow(weight * residuals[i], 2);
        own.excess +=
            std::pow(weight * std::max(std::abs(residuals[i]) - (noises[i] += 1), 0.0), 2);
        own.move += std::pow(own.per_unit * moves[i], 2);
        own.min = std::min(own.min, values[i]);
        own.max = std::max(own.max, values[i]);
      }
      for (int isa = 0; isa <= static_cast<int>(best_isa()); ++isa) {
        std::vector<IterationSums> found = start;
        row_kernels(static_cast<Isa>(isa))
            .sum_iteration({residuals.data(), noises.data(), weights.data(), moves.data(),
                            values.data(), size},
                           fields, found.data());
        for (int field = 0; field < fields; ++field) {
          EXPECT_NEAR(found[field].residual, wanted[field].residual, 1e-10);
          EXPECT_NEAR(found[field].excess, wanted[field].excess, 1e-10);
          EXPECT_NEAR(found[field].move, wanted[field].move, 1e-10);
          EXPECT_EQ(found[field].min, wanted[field].min);
          EXPECT_EQ(found[field].max, wanted[field].max);
        }
      }
    }
  }
}

}  // namespace
}  // namespace pide
