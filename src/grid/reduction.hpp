#pragma once

#include <mpi.h>

#include <cstdint>
#include <span>
#include <vector>

namespace pide {

/// Maxima and sums over all ranks, in one message.
class Reduction {
 public:
  explicit Reduction(MPI_Comm comm);
  Reduction(const Reduction&) = delete;
  Reduction& operator=(const Reduction&) = delete;
  ~Reduction();

  /// Collective, and in place.
  void operator()(std::span<double> maxima, std::span<double> sums = {});

  [[nodiscard]] std::int64_t count() const { return count_; }

 private:
  MPI_Comm comm_;
  bool alone_;
  MPI_Datatype pair_ = MPI_DATATYPE_NULL;
  MPI_Op operation_ = MPI_OP_NULL;
  std::vector<double> pairs_;
  std::int64_t count_ = 0;
};

}  // namespace pide
