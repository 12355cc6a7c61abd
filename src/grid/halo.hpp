#pragma once

#include <cstdint>
#include <vector>

#include "grid/partition.hpp"
#include "problem/neighbourhood.hpp"

namespace pide {

/// Brings the ghost cells of a patch from its neighbours, and moves nothing else.
class Halo {
 public:
  struct Shape {
    int width = 0;
    int components = 0;
    bool corners = false;
  };

  explicit Halo(const Partition& partition);

  /// Collective. `values` holds one array over the patch per component. The result points into it,
  /// and holds until the next exchange.
  const Neighbourhood& exchange(const double* values, Shape shape);

  /// What this rank has sent.
  [[nodiscard]] std::int64_t messages() const { return messages_; }
  [[nodiscard]] std::int64_t bytes() const { return bytes_; }

 private:
  struct Link {
    int block;
    int rank;
    bool is_corner;
    std::vector<double> sent{};
    std::vector<double> received{};
  };

  void post(Link& link, Shape shape);

  MPI_Comm comm_;
  int rank_;
  Box patch_;
  std::vector<Link> links_;
  std::vector<MPI_Request> requests_;
  Neighbourhood neighbourhood_;
  std::int64_t messages_ = 0;
  std::int64_t bytes_ = 0;
};

}  // namespace pide
