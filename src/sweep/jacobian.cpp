#include "sweep/jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "formula/derivative.hpp"
#include "kinetic/folding.hpp"

namespace pide {

Jacobian::Jacobian(const Problem& problem, const Box& patch, const Coefficients& coefficients,
                   const Discretisation& discretisation, const Parameters& parameters)
    : problem_(problem),
      patch_(patch),
      padded_(patch),
      coefficients_(coefficients),
      parameter_count_(static_cast<int>(parameters.values().size())),
      inputs_(parameter_count_) {
  Symbols symbols(problem, coefficients, discretisation, parameters);
  const Point cell = symbols.cell(Array::state, Parameters::time);
  Formulas sources;
  Formulas stored;
  for (int field = 0; field < problem.field_count(); ++field) {
    sources.push_back(symbols.source(field).in(symbols.graph));
    stored.push_back(cell(problem.storage, field).in(symbols.graph));
  }
  add_term(symbols.graph, sources, {.box = patch, .kind = Term::Kind::source});
  add_term(symbols.graph, stored, {.box = patch, .kind = Term::Kind::storage});
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) add_faces(symbols, axis);
  fields_.resize(problem.field_count() * padded_.size());

  std::set<Coupling> all;
  for (int field = 0; field < problem.field_count(); ++field) all.insert({field, {}, field});
  for (const Term& term : terms_) {
    for (const Share& share : term.shares) all.insert(share.coupling);
  }
  couplings_.assign(all.begin(), all.end());
  for (Term& term : terms_) {
    for (Share& share : term.shares)
      share.place = static_cast<int>(std::ranges::lower_bound(couplings_, share.coupling) -
                                     couplings_.begin());
  }
}

// One term for the faces that feel no side, and one for each layer of those that do.
void Jacobian::add_faces(Symbols& symbols, int axis) {
  const int reach = limit_reach(symbols.diffusion);
  padded_ = padded_.along(axis, patch_.lo[axis] - reach, patch_.hi[axis] + reach);
  const std::vector<Pass> passes = conservative_passes(symbols);
  Formulas fluxes;
  for (int field = 0; field < problem_.field_count(); ++field)
    fluxes.push_back(total_flux(symbols, axis, field).in(symbols.graph));
  const Box all = patch_.along(axis, patch_.lo[axis], patch_.hi[axis] + 1);
  for (const Box& faces : layers_of(problem_, all, axis, reach, reach - 1)) {
    add_term(symbols.graph, folded(symbols, passes, fluxes, faces.lo),
             {.box = faces, .kind = Term::Kind::flux, .axis = axis});
  }
}

void Jacobian::add_term(formula::Graph& graph, const Formulas& formulas, Term term) {
  std::vector<bool> uniform(parameter_count_, true);
  formula::Graph own;
  const Formulas values =
      own.rewrite(graph, formulas, [&](formula::Expr expr) -> std::optional<formula::Expr> {
        if (graph[expr].kind != formula::Node::Kind::read) return {};
        const int array = term.reads.emplace_back(graph[expr].access).array;
        uniform.push_back(array == number_of(Array::y) || array == number_of(Array::z));
        return own.variable(static_cast<int>(uniform.size()) - 1);
      });

  Formulas slopes;
  for (int slot = parameter_count_ - 1; const formula::Access& read : term.reads) {
    ++slot;
    for (int row = 0; row < std::ssize(values) && read.array == number_of(Array::state); ++row) {
      const formula::Expr slope = formula::derivative(own, values[row], slot);
      if (own.constant_value(slope) == 0.0) continue;
      const auto share = [&](int shift) {
        const auto [x, y, z] = moved(read.shift, term.axis, -shift);
        term.shares.push_back(
            {static_cast<int>(slopes.size()), shift, {row, {z, y, x}, read.component}});
      };
      share(0);
      if (term.kind == Term::Kind::flux) share(-1);
      slopes.push_back(slope);
    }
  }
  if (slopes.empty()) return;
  term.program = codegen::Program(own, slopes, uniform);
  inputs_.resize(std::max(inputs_.size(), uniform.size()));
  terms_.push_back(std::move(term));
}

// Calls visit(share, i, place, weight) for the i-th of n faces or cells from `first` on, if its
// share goes to a cell of the patch.
template <class Visit>
void Jacobian::for_each_share(const Term& term, const Index& first, int n,
                              const Visit& visit) const {
  const std::ptrdiff_t pitch = std::ssize(couplings_);
  for (const Share& share : term.shares) {
    const Index cell = moved(first, term.axis, share.shift);
    if (!patch_.spans(1, cell[1]) || !patch_.spans(2, cell[2])) continue;
    const std::ptrdiff_t start = patch_.offset(cell) * pitch + share.place;
    const int end = std::min(n, patch_.hi[0] - cell[0]);
    const Metric metric =
        share.shift == 0 ? Metric::lower_area_per_volume : Metric::upper_area_per_volume;
    const bool is_flux = term.kind == Term::Kind::flux;
    const double sign = share.shift == 0 ? 1 : -1;
    const double weight =
        is_flux ? metric_of(problem_.mesh, term.axis, metric, cell[term.axis]) : 1;
    const double* weights = is_flux && term.axis == 0 && problem_.mesh.uneven[0]
                                ? coefficients_.metrics(0, metric, cell[0])
                                : nullptr;
    for (int i = std::max(patch_.lo[0] - cell[0], 0); i < end; ++i)
      visit(share, i, start + i * pitch, sign * (weights != nullptr ? weights[i] : weight));
  }
}

std::vector<bool> Jacobian::pattern() const {
  std::vector<bool> present(patch_.size() * couplings_.size());
  for (std::size_t place = 0; place < present.size(); ++place) {
    const auto& [row, shift, column] = couplings_[place % couplings_.size()];
    present[place] = row == column && shift == Index{};
  }
  for (const Term& term : terms_) {
    term.box.for_each_run(codegen::max_row, [&](const Index& first, int n) {
      for_each_share(term, first, n,
                     [&](const Share& /*share*/, int /*i*/, std::ptrdiff_t place,
                         double /*weight*/) { present[place] = true; });
    });
  }
  return present;
}

void Jacobian::gather(const Argument& argument) {
  const int fields = problem_.field_count();
  for (const Neighbourhood::Block& block : argument.state.blocks) {
    if (block.data == nullptr) continue;
    intersection(block.box, padded_).for_each_run(codegen::max_row, [&](const Index& first, int n) {
      const double* state = block.data + block.box.offset(first) * fields;
      for (int field = 0; field < fields; ++field) {
        const double nudge = 1e-10 * argument.ranges[field].width();
        const double middle = argument.ranges[field].middle();
        double* row = &fields_[field * padded_.size() + padded_.offset(first)];
        for (int i = 0; i < n; ++i) {
          const double u = state[i * fields + field];
          row[i] = u + std::copysign(nudge, middle - u);
        }
      }
    });
  }
}

const double* Jacobian::row_of(const formula::Access& read, const Index& first) const {
  const Index cell{first[0] + read.shift[0], first[1] + read.shift[1], first[2] + read.shift[2]};
  if (read.array == number_of(Array::state))
    return &fields_[read.component * padded_.size() + padded_.offset(cell)];
  if (read.array == number_of(Array::coefficients)) return coefficients_.row(read.component, cell);
  const int axis = read.array - number_of(Array::x);
  return coefficients_.metrics(axis, static_cast<Metric>(read.component), cell[axis]);
}

void Jacobian::evaluate(const Argument& argument, std::span<double> values) {
  gather(argument);
  std::ranges::fill(values, 0);
  for (int slot = 0; slot < parameter_count_; ++slot) inputs_[slot] = &argument.parameters[slot];
  for (Term& term : terms_) {
    if (term.kind != Term::Kind::storage) add(term, 1, values);
  }
}

void Jacobian::add_storage(double shift, std::span<double> values) {
  for (Term& term : terms_) {
    if (term.kind == Term::Kind::storage) add(term, shift, values);
  }
}

void Jacobian::add(Term& term, double factor, std::span<double> values) {
  term.box.for_each_run(codegen::max_row, [&](const Index& first, int n) {
    for (int slot = parameter_count_; const formula::Access& read : term.reads)
      inputs_[slot++] = row_of(read, first);
    term.program.run(inputs_, n);
    // Where a formula has a value but no slope, as at a 0/0, Newton's method must do without.
    for_each_share(term, first, n,
                   [&](const Share& share, int i, std::ptrdiff_t place, double weight) {
                     const double slope = term.program.output(share.output)[i];
                     values[place] += std::isfinite(slope) ? factor * weight * slope : 0;
                   });
  });
}

}  // namespace pide
