#include "problem/data_array.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "base/fail.hpp"

namespace pide {
namespace {

// enclose() visits every block that an interval covers.
constexpr int most_blocks = 4096;

}  // namespace

// A coordinate on the edge between two cells is in the upper, whatever its round-off.
int DataArray::index_at(int axis, double coordinate) const {
  const double part = (coordinate - mesh_.lower[axis]) / (mesh_.upper[axis] - mesh_.lower[axis]);
  const double index = part * shape_[axis] + 1e-10;
  return index > 0 ? static_cast<int>(std::min(index, shape_[axis] - 1.0)) : 0;
}

int DataArray::block_of(int axis, int index) const {
  return static_cast<int>(std::int64_t{index} * blocks_.hi[axis] / shape_[axis]);
}

// The stretches of the array under some cells, which may wrap around a periodic axis.
std::vector<std::pair<int, int>> DataArray::choose_runs(int axis, const Box& cells) {
  std::vector<int>& places = places_[axis];
  places.assign(shape_[axis], -1);
  for (int cell = cells.lo[axis]; cell < cells.hi[axis]; ++cell) {
    const int image = mesh_.image(axis, cell);
    std::fill(places.begin() + index_at(axis, mesh_.face(axis, image)),
              places.begin() + index_at(axis, mesh_.face(axis, image + 1)) + 1, 0);
  }
  std::vector<std::pair<int, int>> runs;
  held_.hi[axis] = 0;
  for (int index = 0; index < shape_[axis]; ++index) {
    if (places[index] < 0) continue;
    places[index] = held_.hi[axis]++;
    if (runs.empty() || runs.back().second < index) runs.emplace_back(index, index);
    ++runs.back().second;
  }
  return runs;
}

void DataArray::load(const Index& shape, const Mesh& mesh, const Box& patch, int halo,
                     const Read& read) {
  mesh_ = mesh;
  blocks_.hi = shape_ = shape;
  while (blocks_.size() > most_blocks) {
    int& most = *std::ranges::max_element(blocks_.hi);
    most = (most + 1) / 2;
  }
  extremes_.assign(2 * blocks_.size(), -infinity);
  const Box cells = mesh.clipped(mesh.padded(patch, halo));
  const std::array runs{choose_runs(0, cells), choose_runs(1, cells), choose_runs(2, cells)};
  values_.resize(held_.size());
  for (const auto& z : runs[2]) {
    for (const auto& y : runs[1]) {
      for (const auto& x : runs[0]) {
        const Box piece{{x.first, y.first, z.first}, {x.second, y.second, z.second}};
        std::vector<double> values(piece.size());
        read(piece, values);
        store(piece, values, patch);
      }
    }
  }
}

void DataArray::store(const Box& cells, std::span<const double> values, const Box& patch) {
  cells.for_each_run(1, [&](const Index& cell, int /*n*/) {
    const double value = values[cells.offset(cell)];
    if (!std::isfinite(value)) {
      refuse("the value at [{}] is {}; all must be finite",
             fmt::join(cell.rend() - mesh_.dimension, cell.rend(), ", "), value);
    }
    Index place{};
    Index block{};
    Index under{};  // The grid's cell at its centre.
    for (int axis = 0; axis < max_dimension; ++axis) {
      place[axis] = places_[axis][cell[axis]];
      block[axis] = block_of(axis, cell[axis]);
      under[axis] = mesh_.cell_at(
          axis, std::lerp(mesh_.lower[axis], mesh_.upper[axis], (cell[axis] + 0.5) / shape_[axis]));
    }
    values_[held_.offset(place)] = value;
    double* ends = &extremes_[2 * blocks_.offset(block)];
    ends[0] = std::max(ends[0], -value);
    ends[1] = std::max(ends[1], value);
    if (!patch.contains(under)) return;
    constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
    const std::uint64_t index = Box{.hi = shape_}.offset(cell);
    const std::uint64_t hash =
        std::rotl((std::bit_cast<std::uint64_t>(value) ^ (index * odd)) * odd, 29) * odd;
    checksums_[0] += static_cast<double>(hash >> 48U);
    checksums_[1] += static_cast<double>((hash >> 32U) & 0xffffU);
  });
}

std::vector<double> DataArray::planes(int axis, const Interval& range) const {
  std::vector<double> found;
  const int last = index_at(axis, range.hi - margin(axis));
  for (int index = index_at(axis, range.lo + margin(axis)) + 1; index <= last; ++index)
    found.push_back(
        std::lerp(mesh_.lower[axis], mesh_.upper[axis], static_cast<double>(index) / shape_[axis]));
  return found;
}

std::optional<double> DataArray::value_within(std::span<const Interval> region) const {
  Box cells;
  for (int axis = 0; axis < mesh_.dimension; ++axis)
    cells = cells.along(axis, index_at(axis, region[axis].lo), index_at(axis, region[axis].hi) + 1);
  std::optional<double> value;
  for (std::ptrdiff_t k = 0; k < cells.size(); ++k) {
    Index place = cells.cell(k);
    for (int axis = 0; axis < mesh_.dimension; ++axis) place[axis] = places_[axis][place[axis]];
    if (!held_.contains(place)) return {};
    const double own = values_[held_.offset(place)];
    if (value.value_or(own) != own) return {};
    value = own;
  }
  return value;
}

void DataArray::operator()(std::span<const double* const> arguments,
                           std::span<double> result) const {
  for (std::size_t i = 0; i < result.size(); ++i) {
    Index place{};
    for (int axis = 0; axis < mesh_.dimension; ++axis)
      place[axis] = places_[axis][index_at(axis, arguments[axis][i])];
    result[i] = held_.contains(place) ? values_[held_.offset(place)] : NAN;
  }
}

formula::Enclosure DataArray::enclose(std::span<const Interval> arguments) const {
  Box blocks;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    blocks = blocks.along(axis, block_of(axis, index_at(axis, arguments[axis].lo)),
                          block_of(axis, index_at(axis, arguments[axis].hi)) + 1);
  }
  Interval values;
  blocks.for_each_row([&](const Index& first) {
    const double* ends = &extremes_[2 * blocks_.offset(first)];
    for (int i = 0; i < blocks.extent(0); ++i) values.include({-ends[2 * i], ends[2 * i + 1]});
  });
  return {values};
}

}  // namespace pide
