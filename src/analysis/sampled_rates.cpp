#include "analysis/sampled_rates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>
#include <utility>

#include "analysis/eigenvalues.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

constexpr int path_points = 8;
// Their variables follow those of a formula.
enum Parameter { fraction, is_on_side, first_middle };
// The last maxima are of exact eigenvalues.
constexpr std::array<int, 5> verified_places{Rates::imaginary_place, Rates::first_diffusivity,
                                             Rates::first_diffusivity + 1, Rates::dispersion_place,
                                             Rates::growth_place};

// By Gershgorin's discs of the columns, as where reactions only pass mass on.
bool is_dissipative(std::span<const double> matrix, int n) {
  return std::ranges::all_of(std::views::iota(0, n), [&](int column) {
    double others = 0;
    for (int row = 0; row < n; ++row)
      others += row == column ? 0 : std::abs(matrix[row * n + column]);
    return (1 - 1e-12) * others <= -matrix[column * (n + 1)];
  });
}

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

}  // namespace

/// The kernel that moves states along their paths, and finds the greatest rates there.
class SampledRates::Writer {
 public:
  Writer(const Problem& problem, formula::Graph& graph)
      : problem_(problem),
        graph_(graph),
        state_(Point::of_variables(graph, problem.field_count())),
        sample_(state_) {
    const auto parameter = [&](int k) {
      return Value(graph, graph.variable(problem.time_slot() + 1 + k));
    };
    is_on_path_ = parameter(fraction) > 0;
    is_on_side_ = parameter(is_on_side);
    for (int k = first_middle; Value & u : sample_.fields) {
      const Value middle = parameter(k++);
      const Value nudge = parameter(k++);
      u += parameter(fraction) * (middle - u) + where(u > middle, -nudge, nudge);
    }
    // On the way to the middle level a layer might run dry, with a momentum that it never has
    // there.
    if (!problem.bed || graph.constant_value(problem.bed->offset) == 0.0) return;
    for (const int field : problem.bed->carried) sample_.fields[field] = state_.fields[field];
    const int level = problem.bed->field;
    sample_.fields[level] = max(state_.fields[level], {graph, problem.bed->offset}) +
                            parameter(first_middle + 2 * level + 1);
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
      // A field that stores nothing makes the other's equation one of fourth order, and no wave.
      if (std::ranges::none_of(block, [&](int field) { return problem_.is_elliptic(field); }))
        include(Rates::dispersion_place, where(spread.variance < 0, spread.reach / radius, 0));
      return;
    }
    include_source(radius, growth);
  }

  /// Returns the places of the entries' sizes. The trace shows a real part in every cell.
  std::vector<int> add_matrix(Term::Kind kind, const Block& block, const Formulas& entries) {
    std::vector<int> own;
    Value mean;
    Value diagonal;
    for (std::size_t k = 0; const formula::Expr formula : entries) {
      const Value entry = sample_(formula);
      if (k++ % (block.size() + 1) == 0) {
        mean += entry / static_cast<double>(block.size());
        diagonal += abs(entry);
      }
      const Value size = kind == Term::Kind::source ? if_it_occurs(abs(entry)) : abs(entry);
      own.push_back(entry.is_zero() ? -1 : include(-1, size));
    }
    kind == Term::Kind::source
        ? include_source(abs(mean), where(mean > 1e-12 * diagonal, mean, 0))
        : static_cast<void>(include(Rates::first_diffusivity, if_it_occurs(max(-mean, 0))));
    return own;
  }

  Formulas maxima;
  std::vector<int> places;

 private:
  [[nodiscard]] Value if_it_occurs(const Value& rate) const {
    return guarded(is_on_path_ < 1, rate, 0);
  }

  // Between cells a flux meets the states in between, and a source does not. An eigenvalue of 0, as
  // that of an exchange, comes out as round-off.
  void include_source(const Value& radius, const Value& growth) {
    include(Rates::reaction_place, if_it_occurs(radius));
    include(Rates::growth_place,
            if_it_occurs(where(growth > 1e-12 * radius, where(is_on_side_, 0, growth), 0)));
  }

  int include(int place, const Value& rate) {
    const Value finite = where(abs(rate) < infinity, rate, -infinity);
    const auto index =
        place < 0 ? std::ssize(places) : std::ranges::find(places, place) - places.begin();
    if (index < std::ssize(places)) {
      maxima[index] = greater(finite, {graph_, maxima[index]}).in(graph_);
    } else {
      places.push_back(place);
      maxima.push_back(finite.in(graph_));
    }
    return static_cast<int>(index);
  }

  const Problem& problem_;
  formula::Graph& graph_;
  Point state_;
  Point sample_;
  Value is_on_path_;
  Value is_on_side_;
};

SampledRates::SampledRates(const Problem& stated, const codegen::Target& target)
    : fields_(stated.field_count()),
      parameters_(first_middle + 2 * fields_),
      inputs_(stated.time_slot() + 1) {
  const Problem problem = stated.extended();
  std::vector<Term> terms = terms_of(problem, true);
  for (const Term& term : terms_of(problem, false)) {
    if (calls_back_with_position(problem, term.formulas)) terms.push_back(term);
  }
  if (terms.empty()) {
    fixed_.emplace();
    return;
  }
  Problem differentiated = problem;
  Writer writer(problem, differentiated.graph);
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
      const bool has_formula = block.size() <= 2 || term.kind == Term::Kind::flux;
      if (has_formula) writer.add(term, block);
      if (block.size() <= 2) continue;
      matrices_.push_back(
          {term.kind,
           static_cast<int>(block.size()),
           {differentiated, entries},
           has_formula ? std::vector<int>{} : writer.add_matrix(term.kind, block, entries)});
    }
  }
  places_ = writer.places;
  std::ranges::copy(verified_places, std::back_inserter(places_));
  maxima_ = {static_cast<int>(places_.size()), 0};
  std::vector<bool> is_uniform = problem.uniform_slots();
  is_uniform.resize(inputs_.size());
  for (const double& parameter : parameters_) inputs_.push_back(&parameter);
  is_uniform.resize(inputs_.size(), true);
  kernel_.emplace(differentiated.graph, writer.maxima, Formulas{}, is_uniform, target);
}

void SampledRates::begin(const Ranges& ranges) {
  maxima_.clear();
  for (Matrix& matrix : matrices_) matrix.last.clear();
  for (int field = 0; field < fields_; ++field) {
    parameters_[first_middle + 2 * field] = ranges[field].middle();
    parameters_[first_middle + 2 * field + 1] = nudge_for(ranges, field);
  }
}

void SampledRates::include(FieldRows states, const Place& place, int n, Scan scan, bool on_side) {
  std::ranges::copy(states.first(fields_), inputs_.begin());
  std::ranges::copy(std::array{place.x, &place.y, &place.z, &place.time}, &inputs_[fields_]);
  parameters_[is_on_side] = on_side ? 1 : 0;
  const int last_point = scan == Scan::states || !has_paths_ ? 0 : path_points;
  for (int point = 0; point <= last_point; ++point) {
    parameters_[fraction] = static_cast<double>(point) / path_points;
    kernel_->run(inputs_, n, maxima_);
  }
  for (Matrix& matrix : matrices_) {
    if (scan == Scan::verified && matrix.kind != Term::Kind::source)
      verify(matrix, states, place, n);
  }
}

void SampledRates::include_growth(FieldRows state, const Place& place) {
  for (Matrix& matrix : matrices_) {
    if (matrix.kind == Term::Kind::source) verify(matrix, state, place, 1);
  }
}

void SampledRates::verify(Matrix& matrix, FieldRows states, const Place& place, int n) {
  matrix.entries.run(states, place, n);
  const std::span found = maxima().last(verified_places.size());
  const auto include = [&](int rate, double value) {
    double& most = found[std::ranges::find(verified_places, rate) - verified_places.begin()];
    most = std::max(most, value);
  };
  std::vector<double> entries(static_cast<std::size_t>(matrix.size) * matrix.size);
  for (int i = 0; i < n; ++i) {
    for (int k = 0; double& entry : entries) entry = matrix.entries[k++][i];
    if (entries == matrix.last || !std::isfinite(std::reduce(entries.begin(), entries.end())) ||
        (matrix.kind == Term::Kind::source && is_dissipative(entries, matrix.size)))
      continue;
    matrix.last = entries;
    const std::vector values = eigenvalues(entries, matrix.size);
    const double radius =
        std::abs(std::ranges::max(values, {}, [](auto z) { return std::abs(z); }));
    for (const std::complex<double> value : values) {
      if (matrix.kind == Term::Kind::flux) include(Rates::imaginary_place, value.imag());
      if (matrix.kind == Term::Kind::source && value.real() > 1e-12 * radius)
        include(Rates::growth_place, value.real());
      if (matrix.kind != Term::Kind::diffusion) continue;
      include(Rates::first_diffusivity, -value.real());
      include(Rates::first_diffusivity + 1, value.real());
      // A double eigenvalue of 0 comes out as round-off.
      if (std::abs(value) > 1e-6 * radius)
        include(Rates::dispersion_place, value.imag() / std::abs(value));
    }
  }
}

Rates SampledRates::rates() {
  Rates::Packed packed = Rates{}.pack();
  for (int k = 0; const int place : places_) {
    if (place >= 0) packed[place] = std::max(packed[place], maxima_.maximum(k));
    ++k;
  }
  for (const Matrix& matrix : matrices_) {
    sizes_.clear();
    for (const int place : matrix.places)
      sizes_.push_back(place < 0 ? 0 : std::max(maxima_.maximum(place), 0.0));
    if (sizes_.empty()) continue;
    double& rate = packed[matrix.kind == Term::Kind::source ? Rates::reaction_place
                                                            : Rates::first_diffusivity + 1];
    rate = std::max(rate, spectral_radius(sizes_, matrix.size));
  }
  if (!may_change_) fixed_ = Rates::unpack(packed);
  return Rates::unpack(packed);
}

}  // namespace pide
