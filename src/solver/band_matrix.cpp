#include "solver/band_matrix.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "base/interleave.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

int place_in(const std::vector<int>& list, int item) {
  return static_cast<int>(std::ranges::find(list, item) - list.begin());
}

// The couplings next to a side are known only to the rank that has it.
std::vector<int> moving_places(MPI_Comm comm, const Jacobian& jacobian,
                               const std::vector<int>& fields, const std::vector<int>& pivots) {
  std::vector<int> moves(fields.size(), 1);
  for (const int field : pivots) moves[place_in(fields, field)] = 0;
  for (const auto& [row, shift, column] : jacobian.couplings()) {
    if (shift != Index{}) moves[place_in(fields, row)] = moves[place_in(fields, column)] = 1;
  }
  MPI_Allreduce(MPI_IN_PLACE, moves.data(), static_cast<int>(moves.size()), MPI_INT, MPI_MAX, comm);
  std::vector<int> places;
  for (int place = 0; place < std::ssize(moves); ++place) {
    if (moves[place] != 0) places.push_back(place);
  }
  return places;
}

std::vector<int> with_last(int count, const std::vector<int>& last) {
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_partition(order,
                                [&](int place) { return std::ranges::count(last, place) == 0; });
  return order;
}

}  // namespace

BandMatrix::BandMatrix(const Grid& grid, const Jacobian& jacobian, const std::vector<int>& fields,
                       const std::vector<int>& pivots)
    : comm_(grid.comm()),
      cells_(grid.patch().size()),
      fields_(static_cast<int>(fields.size())),
      moving_(moving_places(comm_, jacobian, fields, pivots)),
      is_shared_(size_of(comm_) > 1),
      blocks_(cells_, with_last(fields_, moving_), fields_ - static_cast<int>(moving_.size())),
      size_(grid.mesh().cells[0] * static_cast<int>(moving_.size())) {
  const int line = grid.mesh().cells[0];
  const int first = grid.patch().lo[0];
  const auto count = static_cast<int>(moving_.size());
  const bool is_ring = grid.mesh().periodic[0];
  // A ring goes 0, n − 1, 1, n − 2, …, so that all neighbours are near.
  const auto row_of = [&](int cell) {
    if (is_ring) cell = (cell % line + line) % line;
    return count * (is_ring ? std::min(2 * cell, 2 * (line - cell) - 1) : cell);
  };
  whole_.resize(is_shared_ || is_ring || (1 < count && count < fields_) ? size_ : 0);
  for (int cell = first; count > 0 && cell < grid.patch().hi[0]; ++cell)
    rows_.push_back(row_of(cell));
  const std::vector<bool> pattern = jacobian.pattern();
  for (auto is_present = pattern.begin(); const auto& [row, shift, column] : jacobian.couplings()) {
    Coupling& own =
        couplings_.emplace_back(Coupling{place_in(fields, row), place_in(fields, column)});
    const int from = place_in(moving_, own.row);
    const int to = place_in(moving_, own.column);
    for (int i = 0; from < count && to < count && i < std::ssize(rows_); ++i) {
      const int offset = is_present[i] ? row_of(first + i + shift[0]) + to - (rows_[i] + from) : 0;
      own.offsets.push_back(static_cast<std::int8_t>(offset));
      reach_ = std::max(reach_, std::abs(offset));
    }
    is_present += static_cast<std::ptrdiff_t>(cells_);
  }
  if (count < fields_) reach_ = std::max(reach_, count - 1);
  if (is_shared_) MPI_Allreduce(MPI_IN_PLACE, &reach_, 1, MPI_INT, MPI_MAX, comm_);
}

// The others have zeros in a rank's own rows, so this is exact.
void BandMatrix::sum_over_ranks(std::span<double> values) const {
  if (is_shared_)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                  comm_);
}

void BandMatrix::factor(std::span<const double> values, double blur) {
  blocks_.reset();
  for (const double* own = values.data(); const auto& [row, column, offsets] : couplings_) {
    if (offsets.empty()) blocks_.set(row, column, own);
    own += cells_;
  }
  blocks_.factor();
  if (moving_.empty()) return;

  band_.reset(size_, reach_);
  const std::ptrdiff_t width = 2 * reach_ + 1;
  double* diagonal = &band_.at(0, 0);
  for (const double* own = values.data(); const auto& [row, column, offsets] : couplings_) {
    const int from = place_in(moving_, row);
    for (std::size_t i = 0; i < offsets.size(); ++i)
      diagonal[(rows_[i] + from) * width + offsets[i]] += own[i];
    own += cells_;
  }
  for (int from = 0; from < std::ssize(moving_); ++from) {
    for (int to = 0; to < std::ssize(moving_); ++to) {
      for (auto row = rows_.begin(); const double value : blocks_.entry(moving_[from], moving_[to]))
        diagonal[(*row++ + from) * width + (to - from)] += value;
    }
  }
  sum_over_ranks({diagonal - reach_, static_cast<std::size_t>(size_ * width)});
  for (int row = 0; blur > 0 && row < size_; ++row) diagonal[row * width] *= 1 + blur;
  is_regular_ = band_.factor();
}

bool BandMatrix::solve(const double* right, double* solution) {
  if (!is_regular_) {
    std::fill_n(solution, cells_ * fields_, infinity);
    return false;
  }
  if (std::ssize(moving_) == fields_ && whole_.empty()) {
    band_.solve(right, solution);
    return true;
  }
  const auto cells = static_cast<std::ptrdiff_t>(cells_);
  apart_.resize(cells_ * fields_);
  deinterleave(right, fields_, {apart_.data(), fields_, cells}, cells);
  blocks_.eliminate(apart_.data());
  if (!moving_.empty()) solve_band();
  blocks_.substitute(apart_.data());
  interleave({apart_.data(), fields_, cells}, solution, fields_, cells);
  return true;
}

void BandMatrix::solve_band() {
  double* first = &apart_[moving_.front() * cells_];
  if (whole_.empty()) return band_.solve(first, first);
  const auto for_each_row = [&](const auto& visit) {
    for (int from = 0; from < std::ssize(moving_); ++from) {
      for (double* own = &apart_[moving_[from] * cells_]; const int row : rows_)
        visit(whole_[row + from], *own++);
    }
  };
  if (is_shared_) std::ranges::fill(whole_, 0);
  for_each_row([](double& in_band, double own) { in_band = own; });
  sum_over_ranks(whole_);
  band_.solve(whole_.data(), whole_.data());
  for_each_row([](double in_band, double& own) { own = in_band; });
}

}  // namespace pide
