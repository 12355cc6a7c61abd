#include "problem/waves.hpp"

#include <algorithm>

#include "formula/derivative.hpp"

namespace pide {
namespace {

using Relation = std::vector<std::vector<bool>>;

Relation dependences(const Problem& problem, std::span<const Formulas> terms, bool both_ways) {
  const int n = problem.field_count();
  Relation links(n, std::vector<bool>(n));
  for (const Formulas& term : terms) {
    for (int row = 0; row < std::ssize(term); ++row) {
      for (const formula::Expr part : problem.graph.reachable({&term[row], 1})) {
        const formula::Node& node = problem.graph[part];
        if (node.kind != formula::Node::Kind::variable || node.slot >= n) continue;
        links[row][node.slot] = true;
        if (both_ways) links[node.slot][row] = true;
      }
    }
  }
  return links;
}

// The strongly connected components, by Warshall's closure.
std::vector<Block> components(Relation reaches) {
  const int n = static_cast<int>(reaches.size());
  for (int via = 0; via < n; ++via) {
    for (std::vector<bool>& row : reaches) {
      for (int to = 0; to < n && row[via]; ++to) row[to] = row[to] || reaches[via][to];
    }
  }
  std::vector<Block> blocks;
  for (int field = 0; field < n; ++field) {
    const auto own = std::ranges::find_if(blocks, [&](const Block& block) {
      return reaches[field][block.front()] && reaches[block.front()][field];
    });
    (own == blocks.end() ? blocks.emplace_back() : *own).push_back(field);
  }
  return blocks;
}

}  // namespace

std::vector<Block> coupled_blocks(const Problem& problem, std::span<const Formulas> terms) {
  return components(dependences(problem, terms, true));
}

std::vector<Block> irreducible_blocks(const Problem& problem, const Formulas& term) {
  return components(dependences(problem, {&term, 1}, false));
}

std::vector<Block> irreducible_blocks(const Problem& problem, const Formulas& term,
                                      const Block& within) {
  std::vector<Block> parts = irreducible_blocks(problem, term);
  std::erase_if(parts,
                [&](const Block& part) { return std::ranges::count(within, part.front()) == 0; });
  return parts;
}

const Block& block_of(std::span<const Block> blocks, int field) {
  return *std::ranges::find_if(
      blocks, [&](const Block& block) { return std::ranges::count(block, field) > 0; });
}

Slope slopes_at(const Point& point, const Formulas& term) {
  return [point, term](int row, int column) {
    return term.empty() ? 0 : point(formula::derivative(*point.graph, term[row], column));
  };
}

// The mean is tr J/n, and the variance tr (J − mean)²/n.
Spread::Spread(const Block& block, const Slope& slope) {
  const auto n = static_cast<double>(block.size());
  for (const int field : block) mean += 1 / n * slope(field, field);
  if (n == 1) return;
  for (const int row : block) {
    variance += 1 / n * square(slope(row, row) - mean);
    for (const int column : block) {
      if (column < row) variance += 2 / n * (slope(row, column) * slope(column, row));
    }
  }
  reach = sqrt((n - 1) * abs(variance));
}

Speeds::Speeds(std::span<const Block> blocks, const Slope& slope) {
  for (const Block& block : blocks) {
    const Spread spread(block, slope);
    Speeds own(spread.mean);
    if (block.size() > 1) {
      own.slowest -= spread.reach;
      own.fastest += spread.reach;
      own.variance = spread.variance;
      own.is_single_ = false;
    }
    &block == blocks.data() ? void(*this = own) : include(own);
  }
}

void Speeds::include(const Speeds& other) {
  slowest = lesser(other.slowest, slowest);
  fastest = greater(other.fastest, fastest);
  if (other.variance) variance = variance ? lesser(*other.variance, *variance) : other.variance;
  is_single_ = false;
}

Value Speeds::magnitude() const { return is_single_ ? abs(fastest) : greater(-slowest, fastest); }

}  // namespace pide
