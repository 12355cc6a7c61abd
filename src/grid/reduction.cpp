#include "grid/reduction.hpp"

#include <algorithm>

#include "grid/collective.hpp"

namespace pide {
namespace {

// Each element is a pair: a maximum and a sum.
void combine(void* from, void* into, int* count, MPI_Datatype* /*type*/) {
  const auto* other = static_cast<const double*>(from);
  auto* result = static_cast<double*>(into);
  for (int i = 0; i < 2 * *count; i += 2) {
    result[i] = std::max(result[i], other[i]);
    result[i + 1] += other[i + 1];
  }
}

}  // namespace

Reduction::Reduction(MPI_Comm comm) : comm_(comm), alone_(size_of(comm) == 1) {
  MPI_Type_contiguous(2, MPI_DOUBLE, &pair_);
  MPI_Type_commit(&pair_);
  MPI_Op_create(combine, 1, &operation_);
}

Reduction::~Reduction() {
  MPI_Op_free(&operation_);
  MPI_Type_free(&pair_);
}

void Reduction::operator()(std::span<double> maxima, std::span<double> sums) {
  ++count_;
  if (alone_) return;
  const std::size_t count = std::max(maxima.size(), sums.size());
  pairs_.assign(2 * count, 0);
  for (std::size_t i = 0; i < maxima.size(); ++i) pairs_[2 * i] = maxima[i];
  for (std::size_t i = 0; i < sums.size(); ++i) pairs_[2 * i + 1] = sums[i];
  MPI_Allreduce(MPI_IN_PLACE, pairs_.data(), static_cast<int>(count), pair_, operation_, comm_);
  for (std::size_t i = 0; i < maxima.size(); ++i) maxima[i] = pairs_[2 * i];
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = pairs_[2 * i + 1];
}

}  // namespace pide
