#pragma once

#include <compare>
#include <optional>
#include <span>
#include <vector>

#include "geometry/volumes.hpp"
#include "kinetic/passes.hpp"
#include "sweep/cut_jacobian.hpp"
#include "sweep/folded_kernels.hpp"
#include "sweep/padded_fields.hpp"

namespace pide {

/// σ ∂M/∂u − ∂k/∂u of the limit scheme on a patch, from the symbolic derivatives of its source and
/// of its face fluxes. What one cell loses through a face the next one gains, so it conserves mass
/// as k does.
class Jacobian {
 public:
  /// How a field's slope in a cell depends on a field some cells away.
  struct Coupling {
    int row;
    Index shift;
    int column;

    [[nodiscard]] Index seen_from(const Index& cell) const {
      return {cell[0] + shift[0], cell[1] + shift[1], cell[2] + shift[2]};
    }
    auto operator<=>(const Coupling&) const = default;
  };

  /// It serves all parameters of the same kinds. `terms` are all, the source, or the elliptic ones.
  Jacobian(Symbols& symbols, const Box& patch, const Coefficients& coefficients, Terms terms,
           Isa isa);
  /// Until then it is interpreted.
  void compile(const codegen::Target& target) { kernels_->compile(target); }

  /// A slope may be infinite at the end of a range, as that of √u. So such a field is moved by
  /// 10⁻¹⁰ of its range toward the middle, and any other by that of its value.
  void evaluate(const Neighbourhood& state, std::span<const double> parameters,
                const Ranges& ranges);
  /// Sets σ. The diagonal gains a few digits of round-off too, or a tiny σ would leave it singular.
  void shift(double sigma);

  [[nodiscard]] const std::vector<Coupling>& couplings() const { return couplings_; }
  /// Those of the sites, which single cells have.
  [[nodiscard]] std::span<const CutJacobian::Entry> single_entries() const {
    return cuts_ ? cuts_->of_slopes() : std::span<const CutJacobian::Entry>();
  }
  /// An array over the patch for each coupling, and then the single entries.
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] std::span<const double> diagonal(int field) const {
    return values().subspan(place_of({field, {}, field}) * patch_.size(), patch_.size());
  }
  /// Which values a cell has, since some exist only next to a side. The diagonal is among them.
  [[nodiscard]] std::vector<bool> pattern() const;

  /// The slopes of one field's M, S or k by one field in the same cell.
  struct Block {
    int row;
    int column;
    std::vector<double> values;
  };
  /// None without a storage term.
  [[nodiscard]] const std::vector<Block>& capacities() const { return capacities_; }
  /// −∂k/∂u; the diagonal ones come first.
  [[nodiscard]] const std::vector<Block>& outflows() const { return outflows_; }

  /// What a change of the fields does to the rates of the budget, and then to the masses, if
  /// `totals` has room for those.
  void apply_to_totals(const Neighbourhood& change, std::span<double> totals) const;
  /// For each field, the sum of the sizes of all that enters its budget.
  [[nodiscard]] std::vector<double> turnovers() const;

 private:
  /// An output of a kernel belongs to a coupling of some cell.
  struct Share {
    int output;
    int shift;  ///< Of that cell along the axis.
    Coupling coupling;
    int place = 0;  ///< In couplings().
  };
  /// The source or the storage in the cells of a box, or the flux through the faces below them.
  struct Term {
    enum class Kind { source, gradient_source, storage, flux };

    Kind kind;
    int axis = 0;
    std::vector<Share> shares{};
  };
  /// How what crosses a face on a side, or what H gives a cell, depends on a cell.
  struct Inflow {
    int place;  ///< In the budget.
    Index cell;
    int column;
    double slope;
  };

  void add_faces(Symbols& symbols, int axis, std::vector<FoldedKernels::Layer>& layers);
  void add_gradient_source(Symbols& symbols, std::vector<FoldedKernels::Layer>& layers);
  void add_term(formula::Graph& graph, const Formulas& formulas, Term term, const Box& box,
                std::vector<FoldedKernels::Layer>& layers);
  void number_couplings();
  void take_cuts(std::span<const double> parameters);
  void take_run(const Term& term, const Index& first, int n);
  void note_inflows(const Term& term, const Index& first, int n);
  [[nodiscard]] bool has_field(int field) const {
    return kind_ != Terms::elliptic || problem_.is_elliptic(field);
  }
  [[nodiscard]] int place_of(const Coupling& coupling) const;
  template <class Visit>
  void for_each_share(const Term& term, const Index& first, int n, const Visit& visit) const;

  const Problem& problem_;
  Box patch_;
  const Coefficients& coefficients_;
  Volumes volumes_;
  Terms kind_;
  PaddedFields fields_;
  std::vector<bool> has_root_;
  std::vector<Term> terms_;
  std::optional<FoldedKernels> kernels_;  ///< A layer for each term.
  std::optional<CutJacobian> cuts_;
  std::vector<Coupling> couplings_;
  std::vector<double> values_;
  std::vector<Block> capacities_;
  std::vector<Block> reactions_;
  std::vector<Block> outflows_;
  std::vector<Inflow> inflows_;
  std::vector<double> gross_sources_;  ///< ∫|S|
};

}  // namespace pide
