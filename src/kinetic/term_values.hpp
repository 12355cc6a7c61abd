#pragma once

#include <array>
#include <vector>

#include "kinetic/model.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// The terms A_d, B and S, as multiples of as few formulas as possible. The sums that use a term
/// have weights anyway, so its constant factor costs nothing there.
struct TermList {
  struct Entry {
    double factor = 0;  ///< 0 if the problem has no such term.
    int index = 0;      ///< In `formulas`, or of the field.
    bool is_field = true;
  };
  using Entries = std::vector<Entry>;  ///< One for each field.

  TermList(const Problem& problem, bool with_source);

  Formulas formulas;
  std::array<Entries, max_dimension> flux;
  Entries diffusion;
  Entries source;
};

/// A_d and B on a row of states, and the Maxwellians that follow.
class TermValues {
 public:
  TermValues(const Problem& problem, Isa isa);

  /// The rows must outlive the calls below.
  void run(FieldRows fields, const Place& place, int n) {
    fields_ = fields;
    values_.run(fields, place, n);
  }

  [[nodiscard]] double flux(int axis, int field, int i) const {
    return value(list_.flux[axis][field], i);
  }
  [[nodiscard]] double diffusion(int field, int i) const {
    return value(list_.diffusion[field], i);
  }
  [[nodiscard]] double maxwellian(const Model& model, int l, int field, int i) const {
    const Component& component = model.components[l];
    double value = component.share * (fields_[field][i] - model.parabolic * diffusion(field, i));
    for (int axis = 0; axis < max_dimension; ++axis) {
      value += component.flux[axis] * flux(axis, field, i);
    }
    return value;
  }

 private:
  [[nodiscard]] double value(const TermList::Entry& entry, int i) const {
    return entry.factor * (entry.is_field ? fields_[entry.index] : values_[entry.index])[i];
  }

  TermList list_;
  Evaluator values_;
  FieldRows fields_;
};

/// Adds `weight` times the Maxwellian of its own u to the other parts of an interleaved state.
void add_equilibrium(const Problem& problem, const Model& model, const Box& patch, double time,
                     double weight, std::span<double> state);

}  // namespace pide
