#include "base/cell_lu.hpp"

#include <algorithm>
#include <utility>

namespace pide {
namespace {

constexpr std::size_t piece = 256;  // The fields of so many cells stay in cache.

}  // namespace

CellLu::CellLu(std::size_t cells, std::vector<int> order, int eliminated)
    : cells_(cells),
      order_(std::move(order)),
      eliminated_(eliminated),
      entries_(order_.size() * order_.size()) {}

void CellLu::reset() {
  for (std::vector<double>& values : entries_) values.clear();
}

void CellLu::set(int row, int column, const double* values) {
  at(row, column).assign(values, values + cells_);
}

void CellLu::factor() {
  for (int place = 0; place < eliminated_; ++place) {
    const int pivot = order_[place];
    std::vector<double>& inverse = at(pivot, pivot);
    inverse.resize(cells_);
    for (double& value : inverse) value = 1 / value;
    for (const int row : after(place)) {
      std::vector<double>& lower = at(row, pivot);
      if (lower.empty()) continue;
      std::ranges::transform(lower, inverse, lower.begin(), std::multiplies());
      for (const int column : after(place)) {
        const std::span upper = entry(pivot, column);
        std::vector<double>& own = at(row, column);
        own.resize(std::max(own.size(), upper.size()));
        for (std::size_t i = 0; i < upper.size(); ++i) own[i] -= lower[i] * upper[i];
      }
    }
  }
}

void CellLu::subtract(double* x, int row, int column, std::size_t first, std::size_t end) const {
  const std::span values = entry(row, column);
  double* own = x + row * cells_;
  const double* other = x + column * cells_;
  end = std::min(end, values.size());
  for (std::size_t i = first; i < end; ++i) own[i] -= values[i] * other[i];
}

void CellLu::eliminate(double* x) const {
  for (std::size_t first = 0; first < cells_; first += piece) {
    for (int place = 0; place < eliminated_; ++place) {
      for (const int row : after(place)) subtract(x, row, order_[place], first, first + piece);
    }
  }
}

void CellLu::substitute(double* x) const {
  for (std::size_t first = 0; first < cells_; first += piece) {
    const std::size_t end = std::min(first + piece, cells_);
    for (int place = eliminated_ - 1; place >= 0; --place) {
      const int pivot = order_[place];
      for (const int column : after(place)) subtract(x, pivot, column, first, end);
      const std::span inverse = entry(pivot, pivot);
      for (std::size_t i = first; i < end; ++i) x[pivot * cells_ + i] *= inverse[i];
    }
  }
}

}  // namespace pide
