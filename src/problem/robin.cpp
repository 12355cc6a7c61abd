#include "problem/robin.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "codegen/program.hpp"
#include "formula/derivative.hpp"
#include "formula/interval_program.hpp"

namespace pide {
namespace {

using formula::Expr;

// The residuals of the laws at `state`, and then Newton's corrections, by Gauss-Jordan. A law that
// feeds growth faster than the cell can follow has a pivot below 0, and takes `other_pivot`.
std::vector<Value> newton_step(const Problem& problem, Side side, const std::vector<Value>& u0,
                               const Point& state, double other_pivot) {
  const std::vector<int> fields = robin_fields(problem, side);
  const double half_cell = side.width(problem.mesh) / 2;
  const std::size_t m = fields.size();
  std::vector<std::vector<Value>> system(m);  // [Jacobian | residual]
  std::vector<Value> result;
  for (std::size_t row = 0; row < m; ++row) {
    const Expr g = problem.boundaries[side.number()][fields[row]].data;
    for (const int field : fields) {
      system[row].push_back((field == fields[row] ? 1 : 0) -
                            half_cell * state(formula::derivative(*state.graph, g, field)));
    }
    result.push_back(state.fields[fields[row]] - u0[fields[row]] - half_cell * state(g));
    system[row].push_back(result.back());
  }
  for (std::size_t pivot = 0; pivot < m; ++pivot) {
    const Value reciprocal = 1 / where(system[pivot][pivot] > 0, system[pivot][pivot], other_pivot);
    for (std::size_t column = pivot + 1; column <= m; ++column) {
      system[pivot][column] = system[pivot][column] * reciprocal;
      for (std::size_t row = 0; row < m; ++row) {
        if (row != pivot) system[row][column] -= system[row][pivot] * system[pivot][column];
      }
    }
  }
  for (const std::vector<Value>& row : system) result.push_back(row[m]);
  return result;
}

/// Newton's method with a backtracking line search, for one face at a time.
class Iteration {
 public:
  Iteration(const Problem& problem, Side side)
      : fields_(robin_fields(problem, side)),
        laws_(problem.graph, problem.boundary_data(side)),
        path_(problem.time_slot() + 1, {-1e15, 1e15}) {
    formula::Graph graph = problem.graph;
    Point state = Point::of_variables(graph, problem.field_count());
    const std::vector<Value> u0 = state.fields;
    int slot = problem.time_slot();
    for (const int field : fields_) state.fields[field] = {graph, graph.variable(++slot)};
    Formulas outputs;
    for (const Value& value : newton_step(problem, side, u0, state, 1))
      outputs.push_back(value.in(graph));
    program_ = codegen::Program(graph, outputs, {});
    inputs_.resize(slot + 1);
    has_poles_ = is_unbounded();
    for (std::vector<double>* values : {&u_, &trial_, &step_, &residual_})
      values->resize(fields_.size());
  }

  /// The arguments are the variables of a formula, with u0 for the unknowns.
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
    return std::ranges::equal(step_, u_, [&](double step, double u) {
      return std::abs(fraction * step) <= 1e-14 * std::abs(u);
    });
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

  // With the program last run at u_. A law that jumps may have no root; the residual then changes
  // its sign within round-off, and the jump is the solution.
  Progress advance() {
    const int m = static_cast<int>(u_.size());
    double before = 0;
    for (int k = 0; k < m; ++k) {
      residual_[k] = *program_.output(k);
      step_[k] = *program_.output(m + k);
      before += residual_[k] * residual_[k];
      if (!std::isfinite(step_[k])) return Progress::stuck;
    }
    if (is_negligible(1)) return Progress::converged;
    bool reverses = false;
    for (double fraction = 1; fraction > 1e-30 && !is_negligible(fraction); fraction /= 2) {
      for (int k = 0; k < m; ++k) trial_[k] = u_[k] - fraction * step_[k];
      if (fraction > 1e-12 && meets_a_pole()) continue;  // A short step may pass a 0/0.
      program_.run(inputs_, 1);
      double after = 0;
      double along = 0;
      for (int k = 0; k < m; ++k) {
        after += *program_.output(k) * *program_.output(k);
        along += *program_.output(k) * residual_[k];
      }
      reverses = along < 0;
      if (!(after <= (reverses ? 0.5 : 1) * before)) continue;
      u_ = trial_;
      return Progress::moved;
    }
    return reverses ? Progress::converged : Progress::stuck;
  }

  std::vector<int> fields_;
  formula::IntervalProgram laws_;
  std::vector<Interval> path_;
  bool has_poles_;
  codegen::Program program_;
  std::vector<const double*> inputs_;
  std::vector<double> u_, trial_, step_, residual_;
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

// One step solves a linear law. Others need a loop, which a kernel can only call.
void solve_robin(const Problem& problem, Side side, Point& state) {
  const std::vector<int> fields = robin_fields(problem, side);
  const int m = static_cast<int>(fields.size());
  const auto is_linear = [&](int field) {
    return problem.graph.is_affine(problem.boundaries[side.number()][field].data, 0,
                                   problem.field_count());
  };
  if (std::ranges::all_of(fields, is_linear)) {
    const std::vector<Value> step = newton_step(problem, side, state.fields, state, NAN);
    for (int k = 0; k < m; ++k) state.fields[fields[k]] -= step[m + k];
    return;
  }
  formula::Graph& graph = *state.graph;
  Formulas arguments;
  for (const Value& value : state.fields) arguments.push_back(value.in(graph));
  for (const Value& value : state.position) arguments.push_back(value.in(graph));
  arguments.push_back(state.time.in(graph));
  const auto iteration = std::make_shared<Iteration>(problem, side);
  for (int k = 0; k < m; ++k) {
    const auto solution = formula::callback([iteration, k](auto rows, std::span<double> result) {
      for (std::size_t face = 0; face < result.size(); ++face)
        result[face] = iteration->solve(rows, face, k);
    });
    state.fields[fields[k]] = {graph, graph.call(solution, arguments)};
  }
}

}  // namespace pide
