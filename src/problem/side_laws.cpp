#include "problem/side_laws.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "codegen/program.hpp"
#include "formula/derivative.hpp"
#include "formula/interval_program.hpp"
#include "formula/powers.hpp"

namespace pide {
namespace {

using formula::Expr;

/// The laws in a graph of their own. Its variables are those of a formula, with guesses for the
/// unknowns, then the known values, and then the unknowns.
struct System {
  System(const Problem& problem, const std::vector<int>& fields, const Residuals& laws,
         int known_count)
      : graph(problem.graph), first_unknown(problem.time_slot() + 1 + known_count) {
    Point state = Point::of_variables(graph, problem.field_count());
    int slot = problem.time_slot();
    std::vector<Value> known(known_count);
    for (Value& value : known) value = {graph, graph.variable(++slot)};
    for (const int field : fields) state.fields[field] = {graph, graph.variable(++slot)};
    for (const Value& residual : laws(state, known)) residuals.push_back(residual.in(graph));
    const auto is_affine = [&](Expr residual) {
      return graph.is_affine(residual, first_unknown, size());
    };
    is_linear = std::ranges::all_of(residuals, is_affine);
    find_steps(is_linear ? NAN : 1);
  }

  [[nodiscard]] int size() const { return static_cast<int>(residuals.size()); }

  // Newton's corrections, by Gauss-Jordan. A law that feeds growth faster than the cell can follow
  // has a pivot below 0, and takes `other_pivot`.
  void find_steps(double other_pivot) {
    const int m = size();
    std::vector<std::vector<Value>> rows(m);  // [Jacobian | residual]
    for (int row = 0; row < m; ++row) {
      for (int k = 0; k < m; ++k) {
        const Value slope(graph, formula::derivative(graph, residuals[row], first_unknown + k));
        // At a root the residual is 0, so the slopes' own derivatives would only add work.
        rows[row].push_back(is_linear ? slope : frozen(slope));
      }
      rows[row].emplace_back(graph, residuals[row]);
    }
    for (int pivot = 0; pivot < m; ++pivot) {
      const Value reciprocal = 1 / where(rows[pivot][pivot] > 0, rows[pivot][pivot], other_pivot);
      for (int column = pivot + 1; column <= m; ++column) {
        rows[pivot][column] = rows[pivot][column] * reciprocal;
        for (int row = 0; row < m; ++row) {
          if (row != pivot) rows[row][column] -= rows[row][pivot] * rows[pivot][column];
        }
      }
    }
    for (const std::vector<Value>& row : rows) steps.push_back(row[m].in(graph));
  }

  /// One of its expressions in another graph, with values for all its variables.
  [[nodiscard]] Value in(formula::Graph& other, Expr expr, const Formulas& values) const {
    const auto insert = [&](Expr part) -> std::optional<Expr> {
      if (graph[part].kind != formula::Node::Kind::variable) return {};
      return values[graph[part].slot];
    };
    return {other, other.rewrite(graph, {&expr, 1}, insert).front()};
  }

  formula::Graph graph;
  int first_unknown;
  Formulas residuals;
  Formulas steps;
  bool is_linear = false;
};

/// Newton's method with a backtracking line search, for one face at a time.
class Iteration {
 public:
  Iteration(const Problem& problem, const Formulas& laws, std::vector<int> fields,
            const System& system)
      : fields_(std::move(fields)),
        laws_(problem.graph, laws),
        path_(problem.time_slot() + 1, {-1e15, 1e15}) {
    Formulas outputs = system.residuals;
    outputs.insert(outputs.end(), system.steps.begin(), system.steps.end());
    formula::Graph graph = system.graph;
    program_ = codegen::Program(graph, share_powers(graph, outputs), {}, best_isa(), 1);
    inputs_.resize(system.first_unknown + system.size());
    has_poles_ = is_unbounded();
    for (std::vector<double>* values : {&u_, &trial_, &step_, &residual_, &weights_})
      values->resize(fields_.size());
  }

  /// The arguments are the variables of the system, but for its unknowns.
  [[nodiscard]] double solve(std::span<const double* const> arguments, std::size_t face,
                             int unknown) {
    std::ranges::transform(arguments, inputs_.begin(),
                           [&](const double* row) { return row + face; });
    for (std::size_t k = 0; k < u_.size(); ++k) {
      inputs_[arguments.size() + k] = &trial_[k];
      u_[k] = trial_[k] = *inputs_[fields_[k]];
    }
    program_.run(inputs_, 1);
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Progress progress = advance();
      if (progress != Progress::moved) return progress == Progress::converged ? u_[unknown] : NAN;
    }
    return NAN;
  }

 private:
  enum class Progress { moved, converged, stuck };
  static constexpr int most_iterations = 200;

  [[nodiscard]] bool is_negligible(double fraction) const {
    for (std::size_t k = 0; k < u_.size(); ++k) {
      const double size = std::max(std::abs(u_[k]), 0.1 * std::abs(*inputs_[fields_[k]]));
      if (std::abs(fraction * step_[k]) > 1e-14 * size) return false;
    }
    return true;
  }

  [[nodiscard]] bool is_unbounded() {
    laws_.run(path_);
    return std::ranges::any_of(
        fields_, [&](int field) { return std::isinf(laws_[field].values.magnitude()); });
  }

  // Beyond a pole lie roots that have nothing to do with the problem.
  [[nodiscard]] bool meets_a_pole() {
    if (!has_poles_) return false;
    for (std::size_t slot = 0; slot < path_.size(); ++slot)
      path_[slot] = {*inputs_[slot], *inputs_[slot]};
    for (std::size_t k = 0; k < u_.size(); ++k)
      path_[fields_[k]] = {std::min(u_[k], trial_[k]), std::max(u_[k], trial_[k])};
    return is_unbounded();
  }

  // Several laws have no common unit, so their relative corrections stand in for their residuals.
  [[nodiscard]] double defect(int k) const {
    const int m = static_cast<int>(u_.size());
    return m == 1 ? *program_.output(k) : weights_[k] * *program_.output(m + k);
  }

  // With the program last run at u_. A law that jumps may have no root; the residual then changes
  // its sign within round-off, and the jump is the solution.
  Progress advance() {
    const int m = static_cast<int>(u_.size());
    double before = 0;
    for (int k = 0; k < m; ++k) {
      step_[k] = *program_.output(m + k);
      weights_[k] = 1 / (std::abs(u_[k]) + std::abs(step_[k]) + 1e-150);
      residual_[k] = defect(k);
      before += residual_[k] * residual_[k];
      if (!std::isfinite(step_[k])) return Progress::stuck;
    }
    if (is_negligible(1)) return Progress::converged;
    bool reverses = false;
    bool is_aimed = false;
    for (double fraction = 1, next = 0; fraction > 1e-30 && !is_negligible(fraction);
         fraction = next) {
      next = fraction / 2;
      for (int k = 0; k < m; ++k) trial_[k] = u_[k] - fraction * step_[k];
      if (fraction > 1e-12 && meets_a_pole()) continue;  // A short step may pass a 0/0.
      program_.run(inputs_, 1);
      double after = 0;
      double along = 0;
      for (int k = 0; k < m; ++k) {
        const double residual = defect(k);
        after += residual * residual;
        along += residual * residual_[k];
      }
      reverses = along < 0;
      if (after <= (reverses ? 0.5 : 1) * before) {
        u_ = trial_;
        return Progress::moved;
      }
      // Beyond a kink the residual may be small only in a range that halving would seldom hit.
      const double aim = fraction + *program_.output(m) / step_[0];
      is_aimed = !is_aimed && m == 1 && reverses && aim > 0 && aim < fraction;
      if (is_aimed) next = aim;
    }
    return reverses || is_negligible(1e-5) ? Progress::converged : Progress::stuck;
  }

  std::vector<int> fields_;
  formula::IntervalProgram laws_;
  std::vector<Interval> path_;
  bool has_poles_;
  codegen::Program program_;
  std::vector<const double*> inputs_;
  std::vector<double> u_, trial_, step_, residual_, weights_;
};

/// One unknown of a nonlinear system. It needs a loop, which a kernel can only call.
class Root final : public formula::Function {
 public:
  struct Shared {
    System system;
    Iteration iteration;
    std::vector<std::weak_ptr<const Root>> roots;
  };

  Root(std::shared_ptr<Shared> shared, int unknown)
      : shared_(std::move(shared)), unknown_(unknown) {}

  [[nodiscard]] static Formulas of_all(const std::shared_ptr<Shared>& shared, formula::Graph& graph,
                                       std::span<const Expr> arguments) {
    Formulas calls;
    for (int k = 0; std::weak_ptr<const Root> & known : shared->roots) {
      const auto root = known.expired() ? std::make_shared<const Root>(shared, k) : known.lock();
      known = root;
      calls.push_back(graph.call(root, arguments));
      ++k;
    }
    return calls;
  }

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    for (std::size_t face = 0; face < result.size(); ++face)
      result[face] = shared_->iteration.solve(arguments, face, unknown_);
  }

  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> /*arguments*/) const override {
    return {whole_line, true};
  }

  // By the implicit function theorem: at the root, it moves against Newton's correction.
  [[nodiscard]] Expr derivative(formula::Graph& graph, std::span<const Expr> arguments,
                                int k) const override {
    System& system = shared_->system;
    Formulas values(arguments.begin(), arguments.end());
    std::ranges::copy(of_all(shared_, graph, arguments), std::back_inserter(values));
    return (-system.in(graph, formula::derivative(system.graph, system.steps[unknown_], k), values))
        .in(graph);
  }

 private:
  std::shared_ptr<Shared> shared_;
  int unknown_;
};

}  // namespace

std::vector<int> robin_fields(const Problem& problem, Side side) {
  std::vector<int> fields;
  for (int field = 0; const auto& [kind, g] : problem.boundaries[side.number()]) {
    if (kind == BoundaryKind::neumann && problem.uses_fields({&g, 1})) fields.push_back(field);
    ++field;
  }
  return fields;
}

void solve_laws(const Problem& problem, const Formulas& laws, const std::vector<int>& unknowns,
                const Residuals& residuals, std::span<const Value> known, Point& state) {
  if (unknowns.empty()) return;
  formula::Graph& graph = *state.graph;
  Formulas values;
  for (const Value& value : state.fields) values.push_back(value.in(graph));
  for (const Value& value : state.position) values.push_back(value.in(graph));
  values.push_back(state.time.in(graph));
  for (const Value& value : known) values.push_back(value.in(graph));

  const System system(problem, unknowns, residuals, static_cast<int>(known.size()));
  if (system.is_linear) {
    for (const int field : unknowns) values.push_back(state.fields[field].in(graph));
    for (int k = 0; const int field : unknowns)
      state.fields[field] -= system.in(graph, system.steps[k++], values);
    return;
  }
  const auto shared = std::make_shared<Root::Shared>(
      Root::Shared{system,
                   {problem, laws, unknowns, system},
                   std::vector<std::weak_ptr<const Root>>(unknowns.size())});
  for (int k = 0; const Expr root : Root::of_all(shared, graph, values))
    state.fields[unknowns[k++]] = {graph, root};
}

}  // namespace pide
