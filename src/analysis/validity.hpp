// Formulas often hold only over the range of the data: B = u² would diffuse backward below 0, and
// u^1.5 has no value there. High-order schemes overshoot a little, so such terms are held constant
// past the value where they fail.
#pragma once

#include <memory>
#include <vector>

#include "analysis/search.hpp"
#include "formula/antiderivative.hpp"

namespace pide {

/// Completes a problem once the ranges of its data are known, and follows them as they grow.
class Validity {
 public:
  /// Integrates the diffusivity and the capacity, if any, divides by the latter, clamps the terms
  /// that fail outside `data`, and confines all to the bounds.
  Validity(Problem& problem, const Ranges& data, const Interval& span);

  /// Makes those integrals accurate well beyond `ranges`.
  void cover(const Ranges& ranges);

  /// Where all of a field's terms hold.
  [[nodiscard]] const Interval& limits(int field) const { return limits_[field]; }
  /// The problem before its terms were extended. They are the same within the bounds, and simpler.
  [[nodiscard]] const Problem& unextended() const { return unextended_; }

 private:
  void clamp_to_domain(Problem& problem, Formulas& term, const Region& data, double reach,
                       bool must_rise);
  /// Returns where the term holds.
  Interval clamp_field(Problem& problem, Formulas& term, int field, const Region& data,
                       double reach, bool must_rise);
  void extend_storage(Problem& problem, const Region& data);
  void integrate_slopes(Problem& problem, const Ranges& data);
  [[nodiscard]] formula::Expr integral_of(Problem& problem, formula::Expr slope, int field,
                                          const Interval& data, double anchor);

  std::vector<std::pair<int, std::shared_ptr<formula::Antiderivative>>> integrals_;  ///< By field.
  Ranges limits_;
  Problem unextended_;
};

}  // namespace pide
