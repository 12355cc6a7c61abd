#include "analysis/sampled_rates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/eigenvalues.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

enum RowArray { given, sampled, coordinates };
enum Parameter { fraction, first_middle };

// A slope may be infinite at the end of a range, so it is taken this far toward the middle. A field
// that is 0 everywhere has no size of its own yet.
double nudge_for(const Ranges& ranges, int field) {
  double largest = 0;
  for (const Interval& range : ranges) largest = std::max(largest, range.magnitude());
  const double own = ranges[field].magnitude();
  return 5e-7 * (own > 1e-20 * largest ? own : largest);
}

bool calls_back_with_position(const Problem& problem, const Formulas& formulas) {
  return std::ranges::any_of(problem.graph.reachable(formulas), [&](const formula::Expr& expr) {
    const auto& function = problem.graph[expr].function;
    return function && function->is_sampled() && problem.uses_position({&expr, 1});
  });
}

/// The kernel that moves states along their paths, and finds the greatest rates there.
class RateWriter {
 public:
  RateWriter(const Problem& problem, formula::Graph& graph) : graph_(graph) {
    const int n = problem.field_count();
    const auto read = [&](int array, int component) {
      return Value(graph, graph.read({array, component}));
    };
    const auto parameter = [&](int slot) { return Value(graph, graph.variable(slot)); };
    state_ = {.graph = &graph,
              .fields = {},
              .position = {read(given, n), read(coordinates, 0), read(coordinates, 1)},
              .time = read(coordinates, 2)};
    sample_ = state_;
    is_on_path_ = parameter(fraction) > 0;
    for (int field = 0; field < n; ++field) {
      const Value u = read(given, field);
      const Value middle = parameter(first_middle + 2 * field);
      const Value nudge = parameter(first_middle + 2 * field + 1);
      state_.fields.push_back(u);
      sample_.fields.push_back(u + parameter(fraction) * (middle - u) +
                               where(u > middle, -nudge, nudge));
      kernel_.assignments.push_back({{sampled, field}, sample_.fields.back().in(graph)});
    }
  }

  // Only a state that occurs can show the system to be ill-posed.
  void add(const Term& term, const Block& block) {
    const Spread spread(block, slopes_at(sample_, term.formulas));
    if (term.kind == Term::Kind::flux) {
      include(Rates::first_speed + 2 * term.axis, spread.reach - spread.mean);
      include(Rates::first_speed + 2 * term.axis + 1, spread.reach + spread.mean);
      const Spread own(block, slopes_at(state_, term.formulas));
      include(Rates::imaginary_place, if_it_occurs(where(own.variance < 0, own.reach, 0)));
      return;
    }
    // Of a pair: the extreme real parts, and the modulus.
    const Value real_reach = where(spread.variance < 0, 0, spread.reach);
    const Value least = spread.mean - real_reach;
    const Value growth = spread.mean + real_reach;
    const Value radius = where(spread.variance < 0, sqrt(square(spread.mean) - spread.variance),
                               abs(spread.mean) + spread.reach);
    if (term.kind == Term::Kind::diffusion) {
      include(Rates::first_diffusivity, -where(is_on_path_, max(least, 0), least));
      include(Rates::first_diffusivity + 1, radius);
      include(Rates::dispersion_place, where(spread.variance < 0, spread.reach / radius, 0));
      return;
    }
    // Between cells a flux meets the states in between, and a source does not.
    include(Rates::reaction_place, if_it_occurs(max(radius, Rates::growth_weight * growth)));
    // An eigenvalue of 0, as that of an exchange, comes out as round-off.
    include(Rates::growth_place, if_it_occurs(where(growth > 1e-12 * radius, growth, 0)));
  }

  [[nodiscard]] const codegen::Kernel& kernel() const { return kernel_; }
  /// Of each of its maxima, among the packed rates.
  [[nodiscard]] const std::vector<int>& places() const { return places_; }

 private:
  [[nodiscard]] Value if_it_occurs(const Value& rate) const {
    return guarded(is_on_path_ < 1, rate, 0);
  }

  void include(int place, const Value& rate) {
    const Value finite = where(abs(rate) < infinity, rate, -infinity);
    const auto index = std::ranges::find(places_, place) - places_.begin();
    if (index < std::ssize(places_)) {
      kernel_.maxima[index] = greater(finite, {graph_, kernel_.maxima[index]}).in(graph_);
      return;
    }
    places_.push_back(place);
    kernel_.maxima.push_back(finite.in(graph_));
  }

  formula::Graph& graph_;
  Point state_;
  Point sample_;
  Value is_on_path_;
  std::vector<int> places_;
  codegen::Kernel kernel_{"rates", {}};
};

}  // namespace

SampledRates::SampledRates(const Problem& stated, const codegen::Target& target)
    : fields_(stated.field_count()),
      parameters_(first_middle + 2 * fields_),
      given_(fields_ + 1),
      sampled_(fields_) {
  const Problem problem = stated.extended();
  std::vector<Term> terms = terms_of(problem, true);
  for (const Term& term : terms_of(problem, false)) {
    if (calls_back_with_position(problem, term.formulas)) terms.push_back(term);
  }
  if (terms.empty()) return;
  Problem differentiated = problem;
  RateWriter writer(problem, differentiated.graph);
  for (const Term& term : terms) {
    has_paths_ |= term.kind != Term::Kind::source;
    for (const Block& block : irreducible_blocks(problem, term.formulas)) {
      Formulas entries;
      for (const int row : block) {
        for (const int column : block)
          entries.push_back(formula::derivative(differentiated.graph, term.formulas[row], column));
      }
      varies_in_time_ |= differentiated.uses(entries, problem.time_slot());
      may_change_ |= varies_in_time_ || differentiated.uses_fields(entries);
      if (block.size() <= 2 || term.kind == Term::Kind::flux) writer.add(term, block);
      if (block.size() > 2)
        matrices_.push_back({term.kind, static_cast<int>(block.size()), {differentiated, entries}});
    }
  }
  places_ = writer.places();
  const codegen::ArrayShape rows{.stride = {1, 0, 0}, .component_stride = codegen::padded_row};
  module_.emplace(differentiated.graph, std::span(&writer.kernel(), 1),
                  std::vector{rows, rows, codegen::ArrayShape{.component_stride = 1}}, target);
}

void SampledRates::include(FieldRows states, const Place& place, int n, const Ranges& ranges,
                           Scan scan, Rates& rates) {
  for (int field = 0; field < fields_; ++field) {
    std::copy_n(states[field], n, given_[field]);
    parameters_[first_middle + 2 * field] = ranges[field].middle();
    parameters_[first_middle + 2 * field + 1] = nudge_for(ranges, field);
  }
  if (place.x != nullptr) std::copy_n(place.x, n, given_[fields_]);
  std::array others{place.y, place.z, place.time};
  const std::array arrays{given_[0], sampled_[0], others.data()};
  std::array<codegen::View, 4> views{
      {{&arrays[given]}, {&arrays[sampled]}, {&arrays[coordinates]}}};

  totals_.clear();
  const int last_point = scan == Scan::states || !has_paths_ ? 0 : path_points;
  for (int point = 0; point <= last_point; ++point) {
    parameters_[fraction] = static_cast<double>(point) / path_points;
    module_->update(tables_[point], parameters_);
    module_->run(0, views.data(), tables_[point], {.n = n}, &totals_);
    for (Matrix& matrix : matrices_)
      include_matrices(matrix, place, n, point == 0, point == 0 && scan == Scan::verified, rates);
  }
  Rates::Packed packed = rates.pack();
  for (int k = 0; const int at : places_) packed[at] = std::max(packed[at], totals_.maximum(k++));
  rates = Rates::unpack(packed);
}

// The real parts are known only as far as the trace shows them, unless LAPACK `verifies` them.
void SampledRates::include_matrices(Matrix& matrix, const Place& place, int n, bool occurs,
                                    bool verifies, Rates& rates) {
  auto& [kind, size, entries] = matrix;
  if ((kind == Term::Kind::flux && !verifies) || (kind == Term::Kind::source && !occurs)) return;
  // A nudge could take a thin gas past the end of its pressure.
  entries.run(kind == Term::Kind::flux ? given_.rows().first(fields_) : sampled_.rows(), place, n);
  matrix_.resize(static_cast<std::size_t>(size) * size);
  work_.resize(matrix_.size());
  const auto entry = [&, &own = entries](int k, int i) { return own[k][std::min(i, n - 1)]; };
  Batch radii{};
  for (int i = 0; i < n; ++i) {
    if (i % radius_batch == 0 && kind != Term::Kind::flux) {
      for (int k = 0; k < size * size; ++k) {
        for (int b = 0; b < radius_batch; ++b) matrix_[k][b] = entry(k, i + b);
      }
      radii = spectral_radii(matrix_, size, work_);
    }
    const double radius = radii[i % radius_batch];
    double mean = 0;
    for (int k = 0; k < size; ++k) mean += entry(k * (size + 1), i) / size;
    if (!std::isfinite(radius + mean)) continue;
    if (kind == Term::Kind::source) {
      rates.include_reaction(radius, mean);
      if (mean > 1e-12 * radius) rates.growth = std::max(rates.growth, mean);
      continue;
    }
    if (kind == Term::Kind::diffusion)
      rates.diffusivity.include({occurs ? std::min(mean, 0.0) : 0, radius});
    std::vector<double> one;
    bool is_new = i == 0;
    for (int k = 0; verifies && k < size * size; ++k) {
      one.push_back(entry(k, i));
      is_new = is_new || entry(k, i - 1) != one.back();
    }
    if (!verifies || !is_new || !std::isfinite(std::reduce(one.begin(), one.end()))) continue;
    for (const std::complex<double> value : eigenvalues(one, size)) {
      if (kind == Term::Kind::flux)
        rates.imaginary_speed = std::max(rates.imaginary_speed, value.imag());
      if (kind != Term::Kind::diffusion) continue;
      rates.diffusivity.include(value.real());
      // A double eigenvalue of 0 comes out as round-off.
      if (std::abs(value) > 1e-6 * radius)
        rates.dispersion = std::max(rates.dispersion, value.imag() / std::abs(value));
    }
  }
}

}  // namespace pide
