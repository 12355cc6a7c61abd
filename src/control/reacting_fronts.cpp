#include "control/reacting_fronts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "control/constants.hpp"

namespace pide {
namespace {

constexpr int window = 2 * stencil_reach;

}  // namespace

ReactingFronts::ReactingFronts(const Problem& problem, const Box& patch, double start,
                               Exchange exchange, Reduce reduce)
    : problem_(problem),
      patch_(patch),
      exchange_(std::move(exchange)),
      reduce_(std::move(reduce)),
      volumes_(problem, patch),
      states_(problem.field_count() + 1),
      last_time_(start),
      astray_(problem.field_count() * max_dimension) {}

// What the source gives the cells of the front, beyond what a mixture of its two sides would get.
double ReactingFronts::false_speed(int field, int axis, const Index& face, double time) {
  const Mesh& mesh = problem_.mesh;
  const int count = problem_.field_count();
  for (int k = 0; k < window; ++k) {
    const Index cell = moved(face, axis, k - stencil_reach);
    if (!mesh.clipped(box_of(cell)).contains(cell) || volumes_.of(field, cell) == 0) return 0;
    for (int own = 0; own < count; ++own) states_[own][k] = *padded_->values().row(own, cell);
    states_[count][k] = mesh.centre(0, face[0]);
  }
  const double* u = states_[field];
  const double rise = u[window - 1] - u[0];
  if (std::abs(rise) < std::abs(u[stencil_reach] - u[stencil_reach - 1])) return 0;  // A peak.
  source_->run(states_.rows().first(count),
               {states_[count], mesh.centre(1, face[1]), mesh.centre(2, face[2]), time}, window);
  const double* source = (*source_)[field];
  double sum = 0;
  for (int k = 0; k < window; ++k)
    sum += source[k] - std::lerp(source[0], source[window - 1], (u[k] - u[0]) / rise);
  return std::isfinite(sum) ? std::abs(sum / rise) * mesh.width(axis, face[axis]) : 0;
}

std::vector<double> ReactingFronts::false_speeds(const double* fields, const Ranges& ranges,
                                                 double time) {
  const Mesh& mesh = problem_.mesh;
  if (!padded_) padded_.emplace(problem_, patch_, stencil_reach);
  if (!source_) source_.emplace(problem_, problem_.source);
  for (int field = 0; field < problem_.field_count(); ++field)
    padded_->load(exchange_(fields + field * patch_.size()), field);
  const FieldValues values = padded_->values();
  std::vector<double> speeds(astray_.size());
  for (int field = 0; field < problem_.field_count(); ++field) {
    const double steep =
        tuned::steep_front * ranges[field].width() + 1e-9 * ranges[field].magnitude();
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const bool moves = problem_.diffuses(field, axis) ||
                         (!problem_.flux[axis].empty() &&
                          problem_.uses_fields({&problem_.flux[axis][field], 1})) ||
                         !problem_.gradient_source.empty();
      if (!moves || problem_.is_elliptic(field)) continue;
      double& most = speeds[field * max_dimension + axis];
      volumes_.for_each_run(field, [&](const Index& first, int n) {
        const double* u = values.row(field, first);
        const double* below = u - values.box.stride(axis);
        for (int i = 0; i < n; ++i) {
          if (std::abs(u[i] - below[i]) > steep)
            most = std::max(most, false_speed(field, axis, moved(first, 0, i), time));
        }
      });
    }
  }
  reduce_(speeds, {});
  return speeds;
}

std::optional<std::string> ReactingFronts::look_at(const double* fields, const Ranges& ranges,
                                                   const Rates& rates, Moment moment) {
  if (moment.step % tuned::steps_between_fronts != 0) return {};
  const double elapsed = moment.time - std::exchange(last_time_, moment.time);
  const Mesh& mesh = problem_.mesh;
  const auto width_in_fronts = [&](int axis) {
    const double h = mesh.widest(axis);
    return h * std::sqrt(rates.growth / (rates.max_diffusivity() + rates.parabolic * h * h / 4));
  };
  if (std::ranges::none_of(std::views::iota(0, mesh.dimension), [&](int axis) {
        return width_in_fronts(axis) > tuned::unresolved_front;
      }))
    return {};
  const std::vector<double> speeds = false_speeds(fields, ranges, moment.time);
  for (int k = 0; k < std::ssize(speeds); ++k) {
    const auto [field, axis] = std::div(k, max_dimension);
    const double h = mesh.widest(axis);
    const double carried = rates.speed[axis].magnitude() + rates.drift * h / 2;
    const double too_fast = speeds[k] / (tuned::harmless_false_speed * carried);
    const double too_wide = width_in_fronts(axis);
    if (!(std::min(too_fast, too_wide) > tuned::unresolved_front) || speeds[k] == 0) continue;
    astray_[k] += elapsed * speeds[k] * rates.min_inverse_capacity();
    if (astray_[k] < tuned::cells_astray * h) continue;
    // The cells that would do leave the front its speed, or are half as wide as diffusion makes it.
    const double finer = std::min(too_fast, 2 * too_wide);
    return fmt::format(
        "by t = {:g} the reaction of {} is not resolved at a front, which therefore moves at a "
        "wrong speed; {}. -estimate_error tells how far off it is",
        moment.time, problem_.fields[field],
        finer < infinity ? fmt::format("it needs about {:.0f} cells along {}",
                                       std::ceil(finer) * mesh.cells[axis], axis_names[axis])
                         : "it needs a finer grid");
  }
  return {};
}

void ReactingFronts::keep(const Archive& archive) {
  archive("last_time", last_time_);
  archive("astray", astray_);
}

}  // namespace pide
