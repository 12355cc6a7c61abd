#include "solver/band_matrix.hpp"

#include <algorithm>
#include <cstdlib>

#include "grid/collective.hpp"

namespace pide {

BandMatrix::BandMatrix(const Grid& grid, const Jacobian& jacobian, const std::vector<int>& fields,
                       bool is_cellwise)
    : comm_(grid.comm()),
      is_shared_(!is_cellwise && size_of(comm_) > 1),
      fields_(static_cast<int>(fields.size())) {
  const auto own = static_cast<int>(grid.patch().size());
  const int cells = is_cellwise ? own : grid.mesh().cells[0];
  const int first = is_cellwise ? 0 : grid.patch().lo[0];
  const bool is_ring = !is_cellwise && grid.mesh().periodic[0];
  // A ring goes 0, n − 1, 1, n − 2, …, so that all neighbours are near.
  const auto row_of = [&](int cell, int field) {
    if (is_ring) cell = (cell % cells + cells) % cells;
    if (is_ring) cell = std::min(2 * cell, 2 * (cells - cell) - 1);
    return cell * fields_ + static_cast<int>(std::ranges::find(fields, field) - fields.begin());
  };
  size_ = cells * fields_;
  whole_.resize(is_shared_ || is_ring ? size_ : 0);
  for (int cell = first; cell < first + own; ++cell) {
    for (const int field : fields) rows_.push_back(row_of(cell, field));
  }
  const std::vector<bool> pattern = jacobian.pattern();
  offsets_.resize(pattern.size());
  for (std::size_t k = 0; const auto& [row, shift, column] : jacobian.couplings()) {
    row_fields_.push_back(row_of(0, row));
    for (int cell = first; cell < first + own; ++cell, ++k) {
      const int offset = pattern[k] ? row_of(cell + shift[0], column) - row_of(cell, row) : 0;
      offsets_[k] = static_cast<std::int8_t>(offset);
      reach_ = std::max(reach_, std::abs(offset));
    }
  }
  if (is_shared_) MPI_Allreduce(MPI_IN_PLACE, &reach_, 1, MPI_INT, MPI_MAX, comm_);
}

// The others have zeros in a rank's own rows, so this is exact.
void BandMatrix::sum_over_ranks(std::span<double> values) const {
  if (is_shared_)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                  comm_);
}

void BandMatrix::factor(std::span<const double> values, double blur) {
  factors_.reset(size_, reach_);
  const std::ptrdiff_t width = 2 * reach_ + 1;
  double* diagonal = &factors_.at(0, 0);
  for (std::size_t k = 0; const int field : row_fields_) {
    for (std::size_t i = field; i < rows_.size(); i += fields_, ++k)
      diagonal[rows_[i] * width + offsets_[k]] += values[k];
  }
  sum_over_ranks({diagonal - reach_, static_cast<std::size_t>(size_ * width)});
  for (int row = 0; blur > 0 && row < size_; ++row) diagonal[row * width] *= 1 + blur;
  is_regular_ = factors_.factor();
}

bool BandMatrix::solve(const double* right, double* solution) {
  if (!is_regular_) {
    std::fill_n(solution, rows_.size(), infinity);
    return false;
  }
  if (whole_.empty()) {
    factors_.solve(right, solution);
    return true;
  }
  std::ranges::fill(whole_, 0);
  for (const int row : rows_) whole_[row] = *right++;
  sum_over_ranks(whole_);
  factors_.solve(whole_.data(), whole_.data());
  for (const int row : rows_) *solution++ = whole_[row];
  return true;
}

}  // namespace pide
