#pragma once

#include <compare>
#include <span>
#include <vector>

#include "base/neighbourhood.hpp"
#include "codegen/program.hpp"
#include "kinetic/symbols.hpp"

namespace pide {

/// ∂k/∂u of the limit scheme on a patch, from the symbolic derivatives of its source and of its
/// face fluxes. What one cell loses through a face the next one gains, so it conserves mass as k
/// does.
class Jacobian {
 public:
  /// How a field's slope in a cell depends on a field some cells away.
  struct Coupling {
    int row;
    std::array<int, max_dimension> reversed_shift;  ///< z first, which orders them as a Vec does.
    int column;

    [[nodiscard]] Index seen_from(const Index& cell) const {
      return {cell[0] + reversed_shift[2], cell[1] + reversed_shift[1],
              cell[2] + reversed_shift[0]};
    }
    auto operator<=>(const Coupling&) const = default;
  };
  /// Where it is taken.
  struct Argument {
    const Neighbourhood& state;
    std::span<const double> parameters;
    /// A slope may be infinite at the end of a range, as that of √u. So each field is moved by
    /// 10⁻¹⁰ of its range toward the middle.
    const Ranges& ranges;
  };

  /// It serves all parameters of the same kinds.
  Jacobian(const Problem& problem, const Box& patch, const Coefficients& coefficients,
           const Discretisation& discretisation, const Parameters& parameters);

  /// In ascending order. The arrays below have one value for each of them, cell after cell.
  [[nodiscard]] const std::vector<Coupling>& couplings() const { return couplings_; }
  /// Which of them a cell has, since some exist only next to a side. The diagonal is among them.
  [[nodiscard]] std::vector<bool> pattern() const;
  void evaluate(const Argument& argument, std::span<double> values);
  /// Adds σ ∂M/∂u at that same argument.
  void add_storage(double shift, std::span<double> values);

 private:
  /// An output of a program belongs to a coupling of some cell.
  struct Share {
    int output;
    int shift;  ///< Of that cell along the axis.
    Coupling coupling;
    int place = 0;  ///< In couplings().
  };
  /// The source or the storage in the cells of a box, or the flux through the faces below them.
  struct Term {
    enum class Kind { source, storage, flux };

    Box box;
    Kind kind;
    int axis = 0;
    codegen::Program program{};
    std::vector<formula::Access> reads{};  ///< The program's inputs, after the parameters.
    std::vector<Share> shares{};
  };

  void add_faces(Symbols& symbols, int axis);
  void add_term(formula::Graph& graph, const Formulas& formulas, Term term);
  void add(Term& term, double factor, std::span<double> values);
  void gather(const Argument& argument);
  [[nodiscard]] const double* row_of(const formula::Access& read, const Index& first) const;
  template <class Visit>
  void for_each_share(const Term& term, const Index& first, int n, const Visit& visit) const;

  const Problem& problem_;
  Box patch_;
  Box padded_;
  const Coefficients& coefficients_;
  int parameter_count_;
  std::vector<Term> terms_;
  std::vector<Coupling> couplings_;
  std::vector<double> fields_;  ///< One array over padded_ for each.
  std::vector<const double*> inputs_;
};

}  // namespace pide
