#include "problem/held_tiles.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

namespace pide {

HeldTiles::HeldTiles(const ArrayAxes& axes, const Mesh& mesh, const Box& cells) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    const ArrayAxis& own = axes[axis];
    reach_[axis] = static_cast<int>(std::ceil(mesh.widest(axis) / own.mean_width()));
    std::vector<int>& places = places_[axis];
    places.assign(own.size(), -1);
    for (int cell = cells.lo[axis]; cell < cells.hi[axis]; ++cell) {
      const int image = mesh.image(axis, cell);
      const int margin = reach_[axis] + longest_stair;
      const int first = own.index_at(mesh.face(axis, image)) - margin;
      const int last = own.index_at(mesh.face(axis, image + 1)) + margin;
      for (int tile = first; tile <= last; ++tile) {
        if (mesh.periodic[axis] || (0 <= tile && tile < own.size()))
          places[(tile % own.size() + own.size()) % own.size()] = 0;
      }
    }
    for (int tile = 0; tile < own.size(); ++tile) {
      if (places[tile] < 0) continue;
      places[tile] = static_cast<int>(tiles_[axis].size());
      tiles_[axis].push_back(tile);
    }
    box_.hi[axis] = static_cast<int>(tiles_[axis].size());
  }
}

std::vector<std::pair<int, int>> HeldTiles::runs(int axis) const {
  std::vector<std::pair<int, int>> found;
  for (const int tile : tiles_[axis]) {
    if (found.empty() || found.back().second < tile) found.emplace_back(tile, tile);
    ++found.back().second;
  }
  return found;
}

void HeldTiles::gather(const Read& read, std::vector<double>& values) const {
  values.resize(size());
  std::vector<double> block;
  for (const auto& z : runs(2)) {
    for (const auto& y : runs(1)) {
      for (const auto& x : runs(0)) {
        const Box piece{{x.first, y.first, z.first}, {x.second, y.second, z.second}};
        if (piece.size() == size()) return read(piece, values);
        block.resize(piece.size());
        read(piece, block);
        piece.for_each_row([&](const Index& first) {
          std::copy_n(&block[piece.offset(first)], piece.extent(0), &values[place_of(first)]);
        });
      }
    }
  }
}

void HeldTiles::fill_line(int axis, double* first) const {
  const std::vector<int>& tiles = tiles_[axis];
  const auto value = [&](int place) -> double& { return first[place * box_.stride(axis)]; };
  const int size = box_.extent(axis);
  for (int below = -1, above = 0; above <= size; ++above) {
    if (above < size && std::isnan(value(above))) continue;
    for (int gap = below + 1; gap < above; ++gap) {
      const int down = below < 0 ? INT_MAX : tiles[gap] - tiles[below];
      const int up = above == size ? INT_MAX : tiles[above] - tiles[gap];
      if (std::min(down, up) <= reach_[axis]) value(gap) = value(down <= up ? below : above);
    }
    below = above;
  }
}

void HeldTiles::fill(std::span<double> values, double otherwise) const {
  const auto is_missing = [](double value) { return std::isnan(value); };
  if (std::ranges::none_of(values, is_missing)) return;
  for (int axis = 0; axis < max_dimension; ++axis) {
    box_.along(axis, 0, 1).for_each_cell([&](const Index& first) {
      fill_line(axis, &values[box_.offset(first)]);
    });
  }
  std::ranges::replace_if(values, is_missing, otherwise);
}

}  // namespace pide
