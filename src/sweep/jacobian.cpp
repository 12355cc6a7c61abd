#include "sweep/jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "formula/derivative.hpp"
#include "kinetic/folding.hpp"

namespace pide {
namespace {

using formula::Expr;

constexpr double lost_in_round_off = 0x1p-51;
constexpr int first_read_slot = 1 << 20;  // No parameter has it.

bool has_root(Problem problem, int field) {
  Formulas all = problem.storage;
  for (const Formulas* term : problem.terms()) all.insert(all.end(), term->begin(), term->end());
  std::ranges::transform(problem.conditions(), std::back_inserter(all), &Condition::data);
  return std::ranges::any_of(problem.graph.reachable(all), [&](Expr part) {
    using formula::Op;
    const formula::Node& node = problem.graph[part];
    const bool may_be_steep = node.kind == formula::Node::Kind::call || node.op == Op::sqrt ||
                              (is_elementary(node.op) && node.op != Op::exp);
    return may_be_steep && problem.graph.depends_on(part, field);
  });
}

// On a short periodic axis a stencil reaches its own cell, and that entry belongs to the diagonal.
Index wrapped(const Mesh& mesh, Index shift) {
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (mesh.periodic[axis]) shift[axis] %= mesh.cells[axis];
  }
  return shift;
}

}  // namespace

Jacobian::Jacobian(Symbols& symbols, const Box& patch, const Coefficients& coefficients,
                   Terms terms, Isa isa)
    : problem_(symbols.problem),
      patch_(patch),
      coefficients_(coefficients),
      volumes_(problem_, patch),
      kind_(terms),
      fields_(problem_, patch, limit_reach(problem_, symbols.diffusion)),
      gross_sources_(problem_.field_count()) {
  const Point cell = symbols.cell(Array::state, Parameters::time);
  Formulas sources;
  Formulas stored;
  for (int field = 0; field < problem_.field_count(); ++field) {
    sources.push_back(symbols.source(field).in(symbols.graph));
    stored.push_back(cell(problem_.storage, field).in(symbols.graph));
    has_root_.push_back(has_root(problem_, field));
  }
  std::vector<FoldedKernels::Layer> layers;
  if (!problem_.source.empty())
    add_term(symbols.graph, sources, {Term::Kind::source}, patch, layers);
  if (problem_.has_storage()) add_term(symbols.graph, stored, {Term::Kind::storage}, patch, layers);
  for (int axis = 0; terms != Terms::source && axis < problem_.mesh.dimension; ++axis)
    add_faces(symbols, axis, layers);
  if ((!problem_.gradient_source.empty() || problem_.bed) && terms != Terms::source)
    add_gradient_source(symbols, layers);
  std::size_t rows = 1;
  for (const auto& layer : layers) rows = std::max(rows, layer.kernel.assignments.size());
  kernels_.emplace(symbols.graph, layers, fields_.values(), coefficients, rows, isa);
  if (problem_.has_sites() && terms != Terms::source)
    cuts_.emplace(symbols, std::bind_front(&Jacobian::has_field, this), isa);
  number_couplings();
}

// One term for the faces that feel no side, and one for each layer of those that do.
void Jacobian::add_faces(Symbols& symbols, int axis, std::vector<FoldedKernels::Layer>& layers) {
  const int reach = limit_reach(symbols.diffusion);
  const std::vector<Pass> passes = conservative_passes(symbols);
  Formulas fluxes;
  for (int field = 0; field < problem_.field_count(); ++field)
    fluxes.push_back((has_field(field) ? total_flux(symbols, axis, field) : 0).in(symbols.graph));
  const Box all = patch_.along(axis, patch_.lo[axis], patch_.hi[axis] + 1);
  for (const Box& faces : layers_of(problem_, all, axis, reach, reach - 1))
    add_term(symbols.graph, folded(symbols, passes, fluxes, faces.lo), {Term::Kind::flux, axis},
             faces, layers);
}

void Jacobian::add_gradient_source(Symbols& symbols, std::vector<FoldedKernels::Layer>& layers) {
  const std::vector<Pass> passes = conservative_passes(symbols);
  Formulas values;
  values.reserve(problem_.field_count());
  for (int field = 0; field < problem_.field_count(); ++field)
    values.push_back(symbols.read(Array::fluxes, symbols.model.source(), field).in(symbols.graph));
  for (const Box& cells : layers_of_cells(problem_, patch_))
    add_term(symbols.graph, folded(symbols, passes, values, cells.lo),
             {Term::Kind::gradient_source}, cells, layers);
}

// A source's values follow its slopes.
void Jacobian::add_term(formula::Graph& graph, const Formulas& formulas, Term term, const Box& box,
                        std::vector<FoldedKernels::Layer>& layers) {
  formula::Graph own;
  std::vector<formula::Access> reads;
  Formulas leaves;
  const Formulas values = own.rewrite(graph, formulas, [&](Expr expr) -> std::optional<Expr> {
    const formula::Node& node = graph[expr];
    if (node.kind != formula::Node::Kind::read || node.access.array != number_of(Array::state))
      return {};
    reads.push_back(node.access);
    return leaves.emplace_back(own.variable(first_read_slot + static_cast<int>(reads.size()) - 1));
  });
  Formulas outputs;
  const std::vector slopes = formula::gradients(own, values, leaves);
  for (int leaf = 0; const formula::Access& read : reads) {
    for (int row = 0; row < std::ssize(values); ++row) {
      if (!has_field(row) || !has_field(read.component)) continue;
      const Value slope(own, slopes[row][leaf]);
      if (slope.is_zero()) continue;
      for (const int shift : {0, -1}) {
        const Index offset = wrapped(problem_.mesh, moved(read.shift, term.axis, -shift));
        if (shift == 0 || term.kind == Term::Kind::flux)
          term.shares.push_back(
              {static_cast<int>(outputs.size()), shift, {row, offset, read.component}});
      }
      // Where a formula has a value but no slope, as at a 0/0, Newton's method must do without.
      outputs.push_back(where(abs(slope) < infinity, slope, 0).in(own));
    }
    ++leaf;
  }
  for (const Expr value : term.kind == Term::Kind::source ? values : Formulas{})
    outputs.push_back(abs(Value(own, value)).in(own));
  if (outputs.empty()) return;
  const auto as_read = [&](Expr expr) -> std::optional<Expr> {
    const formula::Node& node = own[expr];
    if (node.kind != formula::Node::Kind::variable || node.slot < first_read_slot) return {};
    return graph.read(reads[node.slot - first_read_slot]);
  };
  Assignments& assignments =
      layers.emplace_back(box, codegen::Kernel{"jacobian", {}}).kernel.assignments;
  for (int row = 0; const Expr output : graph.rewrite(own, outputs, as_read))
    assignments.push_back({{FoldedKernels::rows, row++}, output});
  terms_.push_back(std::move(term));
}

void Jacobian::number_couplings() {
  std::set<Coupling> all;
  const std::vector<double> zeros(patch_.size());
  for (int field = 0; field < problem_.field_count(); ++field) {
    if (has_field(field)) all.insert({field, {}, field});
    if (has_field(field)) outflows_.push_back({field, field, zeros});
  }
  for (const Term& term : terms_) {
    for (const auto& [output, shift, coupling, place] : term.shares) {
      all.insert(coupling);
      const Block block{coupling.row, coupling.column, zeros};
      if (term.kind == Term::Kind::source) reactions_.push_back(block);
      if (term.kind != Term::Kind::storage) continue;
      capacities_.push_back(block);
      if (block.row != block.column) outflows_.push_back(block);
    }
  }
  couplings_.assign(all.begin(), all.end());
  values_.resize(couplings_.size() * patch_.size() + single_entries().size());
  for (Term& term : terms_) {
    for (Share& share : term.shares) share.place = place_of(share.coupling);
  }
}

int Jacobian::place_of(const Coupling& coupling) const {
  return static_cast<int>(std::ranges::lower_bound(couplings_, coupling) - couplings_.begin());
}

// Calls visit(share, cell, from, end) for the faces or cells from `first` on whose share goes to a
// cell of the patch. They count from `first`, as their cells do from `cell`.
template <class Visit>
void Jacobian::for_each_share(const Term& term, const Index& first, int n,
                              const Visit& visit) const {
  for (const Share& share : term.shares) {
    const Index cell = moved(first, term.axis, share.shift);
    if (patch_.spans(1, cell[1]) && patch_.spans(2, cell[2]))
      visit(share, cell, std::max(patch_.lo[0] - cell[0], 0), std::min(n, patch_.hi[0] - cell[0]));
  }
}

std::vector<bool> Jacobian::pattern() const {
  std::vector<bool> present(values_.size());
  for (const Block& block : outflows_)
    std::fill_n(present.begin() + place_of({block.row, {}, block.column}) * patch_.size(),
                patch_.size(), true);
  for (int layer = 0; const Term& term : terms_) {
    kernels_->box(layer++).for_each_run(max_row, [&](const Index& first, int n) {
      for_each_share(term, first, n, [&](const Share& share, const Index& cell, int from, int end) {
        for (int i = from; i < end; ++i) {
          if (term.kind != Term::Kind::flux || !problem_.is_cut() ||
              *coefficients_.row(coefficients_.passage(term.axis, share.coupling.row),
                                 moved(first, 0, i)) > Passage::cut)
            present[share.place * patch_.size() + patch_.offset(cell) + i] = true;
        }
      });
    });
  }
  std::fill_n(present.rbegin(), single_entries().size(), true);
  return present;
}

void Jacobian::evaluate(const Neighbourhood& state, std::span<const double> parameters,
                        const Ranges& ranges) {
  fields_.load(state);
  for (int field = 0; const Interval& range : ranges) {
    const double width = range.width();
    // Any more would let the other fields' round-off into one that has all but died out.
    const double least = has_root_[field] ? width : std::min(width, 1e-290);
    const double middle = range.middle();
    for (double& u : fields_.field(field++))
      u += std::copysign(1e-10 * std::clamp(std::abs(u), least, width), middle - u);
  }
  kernels_->set_parameters(parameters);
  std::ranges::fill(values_, 0);
  std::ranges::fill(gross_sources_, 0);
  inflows_.clear();
  for (int layer = 0; layer < std::ssize(terms_); ++layer) {
    kernels_->box(layer).for_each_run(max_row, [&](const Index& first, int n) {
      kernels_->run(layer, first, n);
      take_run(terms_[layer], first, n);
    });
  }
  if (problem_.has_sites()) take_cuts(parameters);
  for (Block& block : outflows_)
    std::copy_n(&values_[place_of({block.row, {}, block.column}) * patch_.size()], patch_.size(),
                block.values.begin());
}

// Nothing moves a cell outside, and its row must not be empty.
void Jacobian::take_cuts(std::span<const double> parameters) {
  for (int field = 0; field < problem_.field_count() && problem_.has_edge; ++field) {
    if (!has_field(field) || !problem_.has_storage()) continue;
    double* diagonal = &values_[place_of({field, {}, field}) * patch_.size()];
    patch_.for_each_cell(
        [&](const Index& cell) { *diagonal++ += volumes_.of(field, cell) > 0 ? 0 : 1; });
  }
  if (!cuts_) return;
  cuts_->evaluate(fields_.values(), parameters);
  const double* slope = cuts_->values().data();
  double* single = values_.data() + couplings_.size() * patch_.size();
  for (const auto& [cell, row, from, column] : cuts_->of_slopes()) {
    double* diagonal = &values_[place_of({row, {}, row}) * patch_.size() + patch_.offset(cell)];
    *(cell == from && row == column ? diagonal : single) -= *slope++;
    ++single;
  }
  for (const auto& [cell, place, from, column] : cuts_->of_budget())
    inflows_.push_back({place, from, column, *slope++});
}

void Jacobian::take_run(const Term& term, const Index& first, int n) {
  const Mesh& mesh = problem_.mesh;
  const bool is_flux = term.kind == Term::Kind::flux;
  for_each_share(term, first, n, [&](const Share& share, const Index& cell, int from, int end) {
    const double* slopes = kernels_->row(share.output);
    for (int i = 0; term.kind == Term::Kind::gradient_source && i < n; ++i) {
      const Index own = moved(cell, 0, i);
      if (slopes[i] != 0)
        inflows_.push_back({problem_.budget_place(share.coupling.row, {}),
                            share.coupling.seen_from(own), share.coupling.column,
                            mesh.volume(own) * slopes[i]});
    }
    if (term.kind == Term::Kind::source || term.kind == Term::Kind::storage) {
      Block& block = (term.kind == Term::Kind::source ? reactions_ : capacities_)[share.output];
      std::copy_n(slopes, n, &block.values[patch_.offset(cell)]);
      if (term.kind == Term::Kind::storage) return;
    }
    double* values = values_.data() + (share.place * patch_.size() + patch_.offset(cell));
    const Metric metric =
        share.shift == 0 ? Metric::lower_area_per_volume : Metric::upper_area_per_volume;
    const double sign = share.shift == 0 ? -1 : 1;
    if (is_flux && term.axis == 0 && mesh.uneven[0]) {
      const double* weights = coefficients_.metrics(0, metric, cell[0]);
      for (int i = from; i < end; ++i) values[i] += sign * weights[i] * slopes[i];
      return;
    }
    const double weight =
        sign * (is_flux ? metric_of(mesh, term.axis, metric, cell[term.axis]) : 1);
    for (int i = from; i < end; ++i) values[i] += weight * slopes[i];
  });
  if (is_flux && !mesh.periodic[term.axis]) note_inflows(term, first, n);
  for (int field = 0; term.kind == Term::Kind::source && field < problem_.field_count(); ++field)
    gross_sources_[field] += volumes_.integral(
        field, kernels_->row(static_cast<int>(term.shares.size()) + field), first, n);
}

// A layer on a side has no other faces.
void Jacobian::note_inflows(const Term& term, const Index& first, int n) {
  const Mesh& mesh = problem_.mesh;
  const Side side{term.axis, first[term.axis] > 0};
  if (side.upper && first[term.axis] < mesh.cells[term.axis]) return;
  const double per_volume = side.inward() * mesh.area_per_volume(side.axis, side.upper);
  for_each_share(term, first, n, [&](const Share& share, const Index& cell, int from, int end) {
    for (int i = from; i < end; ++i) {
      const Index edge = moved(cell, 0, i);
      inflows_.push_back({problem_.budget_place(share.coupling.row, side),
                          share.coupling.seen_from(edge), share.coupling.column,
                          per_volume * mesh.volume(edge) * kernels_->row(share.output)[i]});
    }
  });
}

void Jacobian::shift(double sigma) {
  const auto values_of = [&](const Block& block) {
    return &values_[place_of({block.row, {}, block.column}) * patch_.size()];
  };
  const double plain = problem_.has_storage() ? 0 : sigma;
  for (const Block& block : outflows_) {
    const double gain = block.row == block.column ? lost_in_round_off : 0;
    std::ranges::transform(block.values, values_of(block), [=](double value) {
      return value + std::max(plain, gain * std::abs(value));
    });
  }
  for (const Block& block : capacities_) {
    double* values = values_of(block);
    for (const double capacity : block.values) *values++ += sigma * capacity;
  }
}

void Jacobian::apply_to_totals(const Neighbourhood& change, std::span<double> totals) const {
  const int fields = problem_.field_count();

  std::ranges::fill(totals, 0);
  for (const auto& [place, cell, column, slope] : inflows_)
    totals[place] += slope * change.find(cell)[column];
  std::array<double, max_row> products;  // NOLINT(*-member-init): each run fills it.
  const auto add = [&](int place, int row, int column, const double* slopes) {
    patch_.for_each_run(max_row, [&](const Index& first, int n) {
      const std::ptrdiff_t at = patch_.offset(first);
      const double* own = change.blocks[Neighbourhood::middle].data + at * fields + column;
      for (int i = 0; i < n; ++i)
        products[i] = own[i * fields] * (slopes != nullptr ? slopes[at + i] : 1);
      totals[place] += volumes_.integral(row, products.data(), first, n);
    });
  };
  for (const auto& [row, column, values] : reactions_)
    add(problem_.budget_place(row, {}), row, column, values.data());
  if (std::ssize(totals) == problem_.budget_size()) return;
  for (const auto& [row, column, values] : capacities_)
    add(problem_.budget_size() + row, row, column, values.data());
  for (int field = 0; field < fields && !problem_.has_storage(); ++field)
    add(problem_.budget_size() + field, field, field, nullptr);
}

std::vector<double> Jacobian::turnovers() const {
  std::vector<double> sums = gross_sources_;
  const FieldValues u = fields_.values();
  for (const auto& [place, cell, column, slope] : inflows_)
    sums[place / problem_.budget_parts()] += std::abs(slope * *u.row(column, cell));
  for (const Block& block : reactions_) {
    patch_.for_each_run(1, [&](const Index& cell, int /*n*/) {
      sums[block.row] += volumes_.of(block.row, cell) *
                         std::abs(block.values[patch_.offset(cell)] * *u.row(block.column, cell));
    });
  }
  return sums;
}

}  // namespace pide
