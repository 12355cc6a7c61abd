// Numbers that belong to the whole grid, and that formulas may use: the unknowns of ODEs, probes
// and integrals. To a formula each is a datum in time, whose present value the run sets.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "formula/function.hpp"

namespace pide {

class Global final : public formula::Function {
 public:
  explicit Global(std::string own_name) : name(std::move(own_name)) {}

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override;
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override;
  [[nodiscard]] formula::Expr derivative(formula::Graph& graph,
                                         std::span<const formula::Expr> arguments,
                                         int k) const override;

  std::string name;
  double value = 0;
  bool is_open = false;  ///< Whether intervals must allow for any value.
};

using Globals = std::vector<std::shared_ptr<Global>>;

/// Those that some formulas use.
[[nodiscard]] Globals globals_in(const formula::Graph& graph,
                                 std::span<const formula::Expr> formulas);
[[nodiscard]] std::vector<double> values_of(const Globals& globals);
void set_values(const Globals& globals, std::span<const double> values);

/// While it lives, what intervals find holds whatever values the globals come to.
class OpenGlobals {
 public:
  explicit OpenGlobals(const Globals& globals) : globals_(globals) {
    for (const auto& global : globals_) global->is_open = true;
  }
  OpenGlobals(const OpenGlobals&) = delete;
  OpenGlobals& operator=(const OpenGlobals&) = delete;
  ~OpenGlobals() {
    for (const auto& global : globals_) global->is_open = false;
  }

 private:
  Globals globals_;
};

}  // namespace pide
