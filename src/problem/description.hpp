#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/interval.hpp"
#include "base/mesh.hpp"
#include "formula/scope.hpp"
#include "problem/data_array.hpp"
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
  struct Data {
    std::string name;
    std::string origin;
    /// Empty until the grid is shared out.
    std::shared_ptr<DataArray> values = std::make_shared<DataArray>();
  };
  using Text = std::optional<formula::Source>;

  Mesh mesh;  ///< The boundaries decide which axes are periodic.
  std::array<Text, max_dimension> spacing;
  formula::Source fields{.text = "u", .origin = "-fields"};
  std::vector<Definition> definitions;
  std::vector<Function> functions;
  std::vector<Data> data;
  Text storage;
  Text capacity;
  std::array<Text, max_dimension> flux;
  std::array<Text, max_dimension> parabolic_flux;
  Text diffusion;
  Text diffusivity;
  Text conductivity;
  std::array<Text, max_dimension> axis_conductivity;
  Text source;
  Text initial;
  Text exact;
  std::array<Text, side_names.size()> boundaries;
  Text inside;
  Text edge;
  std::vector<Definition> point_sources;
  bool takes_means = true;
  std::vector<Interval> bounds;  ///< None, one for all fields, or one each.
  std::vector<Definition> probes;
  std::vector<Definition> integrals;
  std::vector<Definition> derived;
  std::vector<Definition> odes;
  Text stop;

  /// Whether it has a term or a grid on which the scheme is of second order at most.
  [[nodiscard]] bool is_second_order() const;
};

[[nodiscard]] Problem parse_problem(const Description& description);

}  // namespace pide
