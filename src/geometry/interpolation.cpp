#include "geometry/interpolation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/eigenvalues.hpp"

namespace pide {
namespace {

using Matrix = std::array<Position, max_dimension>;

struct Node {
  Index cell;
  Position way;  ///< In widths of the cell.
};

Position in_widths(const Mesh& mesh, const Index& cell, Position way) {
  for (int axis = 0; axis < mesh.dimension; ++axis) way[axis] /= mesh.width(axis, cell[axis]);
  return way;
}

std::vector<Node> nodes_around(const Shape& shape, const Index& cell, const Position& origin,
                               int reach = 1) {
  std::vector<Node> nodes;
  for (const Index& other : shape.around(cell, reach))
    nodes.push_back(
        {other, in_widths(shape.mesh(), cell, plus(shape.node(other, cell), -1, origin))});
  return nodes;
}

double determinant(const Matrix& m) {
  return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
         m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
         m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

// The weights with which the rows sum to a vector, by Cramer's rule.
Position weights_for(const Matrix& rows, const Position& sum) {
  Position weights{};
  for (int k = 0; k < max_dimension; ++k) {
    Matrix replaced = rows;
    replaced[k] = sum;
    weights[k] = determinant(replaced) / determinant(rows);
  }
  return weights;
}

constexpr Matrix identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

}  // namespace

// Σ w·distance² bounds the error, and is least for Delaunay's simplex. A weight below 0 is dear.
Functional value_at(const Shape& shape, const Index& cell, const Position& place) {
  const int dimension = shape.mesh().dimension;
  const Position own = in_widths(shape.mesh(), cell, plus(shape.node(cell), -1, place));
  if (dot(own, own) < 1e-18 || shape.is_thin(cell)) return {{cell, 1}};
  std::vector<Node> nodes = nodes_around(shape, cell, place);
  std::ranges::stable_sort(nodes, {}, [](const Node& node) { return dot(node.way, node.way); });
  nodes.resize(std::min<std::size_t>(nodes.size(), 9));
  Functional best{{nodes.front().cell, 1}};
  double least = 12;
  std::vector<char> is_chosen(nodes.size());
  if (std::ssize(nodes) <= dimension) return best;
  std::fill_n(is_chosen.begin(), dimension + 1, 1);
  do {
    std::array<const Node*, max_dimension + 1> corners{};
    for (std::size_t k = 0, count = 0; k < nodes.size(); ++k) {
      if (is_chosen[k] != 0) corners[count++] = &nodes[k];
    }
    Matrix sides = identity;
    for (int k = 0; k < dimension; ++k) sides[k] = plus(corners[k + 1]->way, -1, corners[0]->way);
    if (std::abs(determinant(sides)) < 1e-3) continue;
    const Position others = weights_for(sides, plus({}, -1, corners[0]->way));
    const std::array weights{1 - others[0] - others[1] - others[2], others[0], others[1],
                             others[2]};
    double cost = 0;
    for (int k = 0; k <= dimension; ++k)
      cost += std::abs(weights[k]) * dot(corners[k]->way, corners[k]->way) +
              8 * std::max(-weights[k], 0.0);
    if (cost > least - 1e-12) continue;
    least = cost;
    best.clear();
    for (int k = 0; k <= dimension; ++k) {
      if (std::abs(weights[k]) > 1e-15) best.push_back({corners[k]->cell, weights[k]});
    }
  } while (std::ranges::prev_permutation(is_chosen).found);
  return best;
}

// The nodes across the faces serve if they span all directions well, and else all. What even those
// do not span has no slope.
Functional rise_along(const Shape& shape, const Index& cell, const Position& way) {
  const Mesh& mesh = shape.mesh();
  const std::vector<Node> all = nodes_around(shape, cell, shape.node(cell));
  const auto weight_of = [](const Node& node) {
    return 1 / std::max(dot(node.way, node.way), 0.25);
  };
  const auto moments_of = [&](std::span<const Node> nodes) {
    Matrix moments = identity;
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      moments[axis] = {};
      for (const Node& node : nodes)
        moments[axis] = plus(moments[axis], weight_of(node) * node.way[axis], node.way);
    }
    return moments;
  };
  std::vector<Node> nodes = all;
  std::erase_if(nodes, [&](const Node& node) {
    return std::abs(node.cell[0] - cell[0]) + std::abs(node.cell[1] - cell[1]) +
               std::abs(node.cell[2] - cell[2]) !=
           1;
  });
  if (determinant(moments_of(nodes)) < 1.5) nodes.assign(all.begin() + 1, all.end());
  Matrix moments = moments_of(nodes);
  const bool is_flat = determinant(moments) < 0.02;
  for (int axis = 0; is_flat && axis < mesh.dimension; ++axis) moments[axis][axis] += 0.1;
  const Position multipliers = weights_for(moments, in_widths(mesh, cell, way));
  Functional rise;
  for (const Node& node : nodes)
    add(rise, weight_of(node) * dot(multipliers, node.way), {{node.cell, 1}, {cell, -1}});
  return rise;
}

Functional rise_at(const Shape& shape, const Index& cell, const Position& place,
                   const Position& way) {
  const int dimension = shape.mesh().dimension;
  const std::vector<Node> nodes = nodes_around(shape, cell, place, 2);
  const auto monomials_of = [&](const Position& p) {
    std::vector<double> terms(p.begin(), p.begin() + dimension);
    for (int a = 0; a < dimension; ++a) {
      for (int b = a; b < dimension; ++b) terms.push_back(p[a] * p[b]);
    }
    terms.push_back(1);
    return terms;
  };
  const auto weight_of = [](const Node& node) { return std::pow(1 + dot(node.way, node.way), -2); };
  const std::size_t n = monomials_of({}).size();
  std::vector<double> moments(n * n);
  for (const Node& node : nodes) {
    const std::vector<double> terms = monomials_of(node.way);
    for (std::size_t k = 0; k < n * n; ++k)
      moments[k] += weight_of(node) * terms[k / n] * terms[k % n];
  }
  const Position own = in_widths(shape.mesh(), cell, way);
  std::vector<double> multipliers(n);
  std::copy_n(own.begin(), dimension, multipliers.begin());
  Functional rise;
  double size = nodes.size() >= n && solve_in_place(moments, multipliers) ? 0 : infinity;
  for (const Node& node : nodes) {
    const std::vector<double> terms = monomials_of(node.way);
    rise.push_back({node.cell, weight_of(node) * std::transform_reduce(terms.begin(), terms.end(),
                                                                       multipliers.begin(), 0.0)});
    size += std::abs(rise.back().weight);
  }
  // Nodes that hardly fix a quadratic would amplify their errors.
  return size <= 12 * std::sqrt(dot(own, own)) ? rise : rise_along(shape, cell, way);
}

}  // namespace pide
