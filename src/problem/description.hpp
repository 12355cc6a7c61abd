#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/interval.hpp"
#include "base/mesh.hpp"
#include "formula/scope.hpp"
#include "problem/problem.hpp"

namespace pide {

/// A problem as its user wrote it. Formulas of systems hold one part per field, between `;`.
struct Description {
  struct Definition {
    std::string name;
    formula::Source formula;
  };
  /// A table, or a function written in C++.
  struct Function {
    std::string name;
    int arity = 1;
    std::shared_ptr<const formula::Function> evaluate;
    std::string origin;
  };
  using Text = std::optional<formula::Source>;

  Mesh mesh;  ///< The boundaries decide which axes are periodic.
  formula::Source fields{.text = "u", .origin = "-fields"};
  std::vector<Definition> definitions;
  std::vector<Function> functions;
  std::array<Text, max_dimension> flux;
  Text diffusion;
  Text diffusivity;
  Text conductivity;
  Text source;
  Text initial;
  Text exact;
  std::array<Text, side_names.size()> boundaries;
  std::vector<Interval> bounds;  ///< None, one for all fields, or one each.
};

[[nodiscard]] Problem parse_problem(const Description& description);

}  // namespace pide
