#include "base/interleave.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <vector>

namespace pide {
namespace {

TEST(Interleave, MovesTheChosenComponentsAndNoOthers) {
  for (const int n : {0, 1, 2, 127, 128, 131, 300}) {
    for (int dof = 1; dof <= 19; ++dof) {
      for (int count = 1; count <= dof; ++count) {
        const int stride = n + 3;
        std::vector<double> cells(n * dof);
        std::iota(cells.begin(), cells.end(), 1);
        std::vector<double> rows(count * stride);
        deinterleave(cells.data(), dof, {rows.data(), count, stride}, n);
        for (int at = 0; at < count * stride; ++at)
          ASSERT_EQ(rows[at], at % stride < n ? cells[at % stride * dof + at / stride] : 0);

        std::vector<double> back(cells.size());
        interleave({rows.data(), count, stride}, back.data(), dof, n);
        for (int at = 0; at < n * dof; ++at) ASSERT_EQ(back[at], at % dof < count ? cells[at] : 0);
      }
    }
  }
}

}  // namespace
}  // namespace pide
