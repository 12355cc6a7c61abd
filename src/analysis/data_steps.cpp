#include "analysis/data_steps.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/time_events.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;

constexpr double steps_per_piece = 32;
constexpr double least_pieces_per_run = 32;
constexpr double smooth_step = 0.1;   // Of √(amplitude/|D_tt|).
constexpr double kinked_step = 0.01;  // Of amplitude/|D_t|, or of the time between two jumps.

}  // namespace

void ForcingTerm::split(Problem& problem, Expr datum, Expr sum, const Region& region,
                        std::vector<ForcingTerm>& terms) {
  const auto varies = [&](Expr expr) {
    return problem.graph.depends_on(expr, problem.time_slot());
  };
  std::set<Expr, std::greater<>> parts{sum};  // Operands come after their users.
  for (const Expr part : parts) {
    const formula::Node node = problem.graph[part];
    if (node.operands.empty() || !varies(part)) continue;
    const Expr a = node.operands.front();
    const Expr b = node.operands.back();
    const bool is_linear = node.op == Op::add || node.op == Op::subtract || node.op == Op::negate ||
                           (node.op == Op::multiply && varies(a) != varies(b)) ||
                           (node.op == Op::divide && !varies(b)) ||
                           (node.op == Op::select && !varies(a));
    if (is_linear) {
      parts.insert(node.operands.begin(), node.operands.end());
    } else {
      terms.push_back(ForcingTerm(problem, datum, part, region));
    }
  }
}

ForcingTerm::ForcingTerm(Problem& problem, Expr datum, Expr term, const Region& region)
    : problem_(&problem),
      datum_(datum),
      term_(term),
      region_(region),
      most_splits_(depends_on_time_alone(problem, term, region) ? 0 : 200),
      unexamined_{region.back()} {
  formula::Graph& graph = problem.graph;
  const Formulas own_jumps = formula::jumps_in(graph, {&term, 1});
  for (int order = 0; order < 2; ++order) {
    derivatives_.emplace_back(problem, graph, term);
    Formulas jumps = formula::jumps_in(graph, {&term, 1}, problem.time_slot());
    std::erase_if(jumps, [&](Expr jump) {
      return std::ranges::count(own_jumps, jump) > 0 &&
             depends_on_time_alone(problem, jump, region);
    });
    jumps_.emplace_back(graph, jumps);
    if (order == 0 && !jumps.empty()) moving_.emplace(problem, datum, jumps, region);
    term = formula::derivative(graph, term, problem.time_slot());
  }
  derivatives_.emplace_back(problem, graph, term);
  const Bound values = derivatives_[0].over(region, {.of_width = 0.1, .most_splits = 400});
  amplitude_ =
      std::max((values.attained.width() > 0 ? values.attained : values.outer).width(), 0.0);
}

const ForcingTerm::Piece& ForcingTerm::piece(double time, std::size_t i) {
  static constexpr Piece after_the_run{{infinity, infinity}, infinity};
  while (!pieces_.empty() && pieces_.front().times.hi <= time) pieces_.pop_front();
  while (i >= pieces_.size() && !unexamined_.empty()) examine_next(time);
  return i < pieces_.size() ? pieces_[i] : after_the_run;
}

// No step resolves a jump or a cusp, so the pieces close in on it. If it moves through the cells,
// it is in every part of a piece; then only the operands can say more, as they can of a term that
// is 0 for the fields at the start.
void ForcingTerm::examine_next(double time) {
  const Interval times = unexamined_.back();
  unexamined_.pop_back();
  if (times.hi <= time) return;
  const double run = region_.back().width();
  const double width = times.width();
  if (width < 1e-10 * times.magnitude() + 1e-40 * run) return pieces_.push_back({times, width});
  if (width < 1.5 * run / least_pieces_per_run) {
    const auto is_singular = [&](double from) {
      return step_within({times.at(from), times.at(from + 0.25)}) == 0;
    };
    const bool vanishes_initially = amplitude_ == 0 && problem_->uses_fields({&term_, 1});
    double step = vanishes_initially ? step_of_operands(times) : step_within(times);
    if (step == 0 && std::ranges::all_of(std::array{0.0, 0.75, 0.25, 0.5}, is_singular))
      step = std::min(width / steps_per_piece, step_of_operands(times));
    if (step * steps_per_piece >= width) {
      const double most = moving_ ? kinked_step * moving_->time_between_jumps(times) : infinity;
      return pieces_.push_back({times, std::min(step, most), most});
    }
  }
  unexamined_.push_back({times.middle(), times.hi});
  unexamined_.push_back({times.lo, times.middle()});
}

double ForcingTerm::step_within(const Interval& times) {
  Region region = region_;
  region.back() = times;
  const double swing = derivatives_[0].enclose(region).values.width();
  if (!(swing > 1e-14 * amplitude_)) return infinity;
  // Simpson's rule errs by D_tttt Δt⁴ ~ D_tt² Δt⁴/swing. This scale makes that the same in a tail.
  const double scale = std::sqrt(amplitude_ * std::min(amplitude_, swing));
  double step = 0;
  for (const int order : {1, 2}) {
    jumps_[order - 1].run(region);
    if (jumps_[order - 1].any_varies()) break;
    const Bound found =
        derivatives_[order].over(region, {.of_magnitude = 0.5, .most_splits = most_splits_});
    if (found.extreme.magnitude() > 1e100) break;
    const double ratio = scale / found.outer.magnitude();
    step = std::max(step, order == 1 ? kinked_step * ratio : smooth_step * std::sqrt(ratio));
  }
  return step;
}

double ForcingTerm::step_of_operands(const Interval& times) {
  for (const Expr operand : operands_.empty() ? problem_->graph[term_].operands : Formulas{})
    split(*problem_, datum_, operand, region_, operands_);
  double step = infinity;
  for (ForcingTerm& operand : operands_) {
    for (std::size_t i = 0;
         operand.piece(times.lo, i).times.lo < times.hi && step * steps_per_piece >= times.width();
         ++i)
      step = std::min(step, operand.piece(times.lo, i).step);
  }
  return step;
}

DataSteps::DataSteps(Problem problem, Ranges ranges, const Interval& span)
    : problem_(std::move(problem)) {
  for (Interval& range : ranges) range.hi = range.lo + range.scale();
  // A mean sees what passes between the centres too.
  const Problem places =
      problem_.stated_data_in_time.empty() ? problem_ : with_all_places(problem_);
  for (const auto& [datum, side] : problem_.data_in_time())
    ForcingTerm::split(problem_, datum, datum, region_of(places, ranges, span, side), terms_);
}

double DataSteps::operator()(double time, double longest, double refinement) {
  for (ForcingTerm& term : terms_) {
    for (std::size_t i = 0; term.piece(time, i).times.lo < time + longest; ++i) {
      const auto& [times, step, most] = term.piece(time, i);
      longest = std::min(longest, std::max(std::min(refinement * step, most), times.lo - time));
    }
  }
  return longest;
}

}  // namespace pide
