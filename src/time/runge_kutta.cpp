// Projective Runge-Kutta, (13) of docs/method.md.
// With y the state after the first burst, T a burst's duration and k_s the slope of burst s:
//
//   stage s    y + (c_s dt - T) sum_l (a_sl / c_s) k_l,   at time t + c_s dt
//   result     y + (dt - T) sum_s b_s k_s
#include "time/runge_kutta.hpp"

#include <algorithm>
#include <array>

#include "base/seven_stages.hpp"
#include "time/combine.hpp"

namespace pide {
namespace {

struct Tableau {
  int stages;
  std::array<std::array<double, 3>, 4> a;
  std::array<double, 4> b;
  std::array<double, 4> c;
};

/// In the order of OuterMethod.
constexpr std::array<Tableau, 4> tableaus{{
    {.stages = 1, .a = {}, .b = {1}, .c = {0}},
    {.stages = 2, .a = {{{}, {1}}}, .b = {0.5, 0.5}, .c = {0, 1}},
    {.stages = 3, .a = {{{}, {1}, {0.25, 0.25}}}, .b = {1. / 6, 1. / 6, 2. / 3}, .c = {0, 1, 0.5}},
    {.stages = 4,
     .a = {{{}, {0.5}, {0, 0.5}, {0, 0, 1}}},
     .b = {1. / 6, 1. / 3, 1. / 3, 1. / 6},
     .c = {0, 0.5, 0.5, 1}},
}};

const Tableau& tableau_of(OuterMethod method) { return tableaus.at(static_cast<int>(method)); }

// No slope is stored: each is added at once to the later stages and to the result. Two vectors take
// turns at the stages, which serves since no tableau looks further back than that.
void fused_step(const Tableau& tableau, const InnerIntegrator& inner, const StepRequest& request,
                std::span<const OwnedVec> work) {
  const auto& [stages, a, b, c] = tableau;
  const double burst = inner.duration();
  Vec total = work[stages > 2 ? 2 : 0];
  // With three stages or fewer, only the first needs y.
  Vec damped = burst == 0 ? nullptr : (stages > 3 ? Vec{work[3]} : total);
  Vec y = burst == 0 ? request.solution : damped;
  const auto stage = [&](int s) -> Vec { return s == 0 ? request.solution : work[s % 2]; };
  for (int l = 0; l < stages; ++l) {
    std::array<Combination, 3> sums{};
    std::size_t count = 0;
    for (int s = l + 1; s < stages; ++s) {
      if (a[s][l] != 0)
        sums.at(count++) = {stage(s), l > 0 && a[s][l - 1] != 0 ? stage(s) : y,
                            (request.dt - burst / c[s]) * a[s][l]};
    }
    sums.at(count++) = {l + 1 < stages ? total : request.solution, l > 0 ? total : y,
                        (request.dt - burst) * b[l]};
    inner.fuse(request.time + c[l] * request.dt, stage(l), l == 0 ? damped : nullptr,
               std::span(sums).first(count));
  }
}

}  // namespace

int runge_kutta_work_vectors(OuterMethod method) { return std::max(2, tableau_of(method).stages); }

// These passes are bound by memory, so vectors do double duty. The solution and one spare hold y
// and the stage. Once the last stage is built, the slopes so far are added to y in one pass, and
// the last slope takes the place of the first.
void runge_kutta_step(OuterMethod method, const InnerIntegrator& inner, const StepRequest& request,
                      std::span<const OwnedVec> work) {
  const auto& [stages, a, b, c] = tableau_of(method);
  if (inner.is_fused() && stages > 1) return fused_step(tableau_of(method), inner, request, work);
  const int last = stages - 1;
  const double reach = request.dt - inner.duration();
  Vec spare = work[0];
  std::array<Vec, 3> k{};
  std::copy_n(work.begin() + 1, std::max(1, last), k.begin());

  Vec y = inner.damp(request.time, request.solution, spare, k[0]);
  Vec stage = y == spare ? request.solution : spare;
  for (int s = 1; s <= last; ++s) {
    const double scale = request.dt - inner.duration() / c[s];
    extrapolate(stage, y, {scale * a[s][s - 1], k[s - 1]});
    for (int l = 0; l < s - 1; ++l) add(stage, {{scale * a[s][l], k[l]}});
    if (s == last) {
      const auto share = [&, &weights = b](int l) {
        return Increment{l < last ? reach * weights[l] : 0, k[l]};
      };
      add(y, {share(0), share(1), share(2)});
    }
    inner.find_slope(request.time + c[s] * request.dt, stage, k[s < last ? s : 0]);
  }
  extrapolate(request.solution, y, {reach * b[last], k[0]});
}

void seven_stage_step(const InnerIntegrator& inner, const StepRequest& request,
                      std::span<const OwnedVec> work) {
  using seven_stages::a, seven_stages::b;
  const double dt = request.dt;
  Vec stage = request.solution;
  Vec sum = request.solution;
  double time_of_stage = 0;
  double time_of_sum = 0;
  for (std::size_t l = 0; l < a.size(); ++l) {
    const std::array sums{Combination{work[l % 2], sum, dt * a[l]},
                          Combination{work[2], sum, dt * b[l]}};
    inner.fuse(request.time + dt * time_of_stage, stage, nullptr, sums);
    stage = work[l % 2];
    sum = work[2];
    time_of_stage = time_of_sum + a[l];
    time_of_sum += b[l];
  }
  const std::array result{Combination{request.solution, sum, dt * b.back()}};
  inner.fuse(request.time + dt * time_of_stage, stage, nullptr, result);
}

}  // namespace pide
