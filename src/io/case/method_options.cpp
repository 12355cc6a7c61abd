#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "io/case/settings.hpp"
#include "io/input/strings.hpp"
#include "solver/integrator.hpp"

namespace pide {
namespace {

constexpr std::array<const char*, 12> ts_types{ts_projective, ts_kinetic_imex, TSEULER, TSRK,
                                               TSSSP,         ts_imex,         ts_gear, TSARKIMEX,
                                               TSROSW,        TSBDF,           TSCN,    TSBEULER};
constexpr auto implicit_types = std::span(ts_types).last<6>();

template <class Enum>
void choose(OptionReader& reader, const OptionReader::Help& help,
            std::span<const char* const> names, Enum& value) {
  if (const auto index = reader.choice(help, names)) value = static_cast<Enum>(*index);
}

void reconcile_model(const Options& options, Settings& settings) {
  Method& method = settings.method;
  const int dimension = settings.description.mesh.dimension;
  const char* model = model_names[static_cast<int>(method.model)];
  if (method.model == ModelKind::simplex && dimension != 2) {
    refuse("{}: simplex is a two-dimensional model; use drm1",
           options.find("kinetic_model")->origin);
  }
  const bool needs_centres = method.model == ModelKind::simplex || method.model == ModelKind::ovm;
  if (const Option* scheme = options.find("scheme_diffusion")) {
    if (needs_centres && is_staggered(method.diffusion)) {
      refuse("{}: the {} model keeps its fluxes at cell centres; use centered2 or centered4",
             scheme->origin, model);
    }
  } else if (needs_centres) {
    method.diffusion = Diffusion::centered4;
  }
  // The wide stencil would ring at a jump in κ, and gain no order.
  if (method.diffusion == Diffusion::hybrid && settings.description.is_second_order())
    method.diffusion = Diffusion::staggered2;

  if (settings.spectrum && method.advection == Advection::muscl) {
    refuse(
        "{}: a limiter has no spectrum; use a linear scheme, or hybrid, weno5 or cweno3 for their "
        "linear "
        "forms",
        options.find("scheme_advection")->origin);
  }

  if (method.lambda.size() == 1) method.lambda.resize(dimension, method.lambda.front());
  const auto is_speed = [](double lambda) { return lambda > 0 && std::isfinite(lambda); };
  if (!method.lambda.empty() &&
      (std::ssize(method.lambda) != dimension || !std::ranges::all_of(method.lambda, is_speed))) {
    refuse("{}: give one positive speed, or one for each axis",
           options.find("kinetic_lambda")->origin);
  }
}

// Speeds that differ from face to face carry no kinetic variables. A stencil that is named keeps
// the constant speeds that it was made for, unless the model is named too.
void reconcile_speeds(const Options& options, Settings& settings) {
  Method& method = settings.method;
  if (method.model != ModelKind::local) return;
  const Option* named = options.find("kinetic_model");
  if (named == nullptr) {
    if (!method.is_limit() || method.advection != Advection::hybrid || !method.lambda.empty())
      method.model = ModelKind::drm2;
  } else if (!method.is_limit()) {
    refuse(
        "{}: local has no kinetic variables, and serves only at epsilon = 0; give -kinetic_epsilon "
        "0, or use drm2",
        named->origin);
  } else if (!method.lambda.empty()) {
    refuse("{}: local has speeds of its own on each face; leave out -kinetic_lambda, or use drm2",
           named->origin);
  }
}

void reconcile_steady(const Options& options, Settings& settings) {
  const TimeSettings& time = settings.time;
  const Option* type = options.find("ts_type");
  if (type == nullptr) type = options.find("ts_projective_type");
  if (type != nullptr && (!is_among(time.ts_type, implicit_types) || time.ts_type == TSCN)) {
    refuse("{}: -steady needs an L-stable implicit method; leave it out", type->origin);
  }
  settings.method.dt.reset();
}

void require_limit(const Options& options, Settings& settings) {
  Method& method = settings.method;
  if (method.epsilon.value_or(0) > 0) {
    refuse("{}: {} acts on the limit scheme; leave it out, or make it 0",
           options.find("kinetic_epsilon")->origin,
           settings.time.steady ? "-steady" : "-ts_type " + settings.time.ts_type);
  }
  method.epsilon = 0;
}

// Whatever the user says of the integrator or its step holds for the whole run.
bool is_choice_open(const Options& options, const Settings& settings) {
  const auto is_given = [&](const char* key) { return options.find(key) != nullptr; };
  constexpr std::array keys{"ts_type",         "ts_projective_type",
                            "ts_projective_k", "ts_projective_inner_dt",
                            "ts_adapt_type",   "cfl"};
  if (settings.time.steady) return !is_given("ts_type");
  return !settings.method.dt && !settings.spectrum && std::ranges::none_of(keys, is_given);
}

void reconcile_integrator(const Options& options, Settings& settings) {
  Method& method = settings.method;
  const TimeSettings& time = settings.time;
  if (time.steady) reconcile_steady(options, settings);
  const bool is_implicit = is_among(time.ts_type, implicit_types);
  if (is_implicit) method.stepping = Stepping::implicit;
  if (time.ts_type == ts_imex) method.stepping = Stepping::split_source;
  if (is_implicit || time.ts_type == ts_imex || time.steady)
    return require_limit(options, settings);
  if (time.ts_type == ts_projective) {
    const bool chebyshev = time.outer == OuterMethod::prkc;
    method.stepping = chebyshev ? Stepping::chebyshev : Stepping::projective;
    method.order = chebyshev ? 4 : static_cast<int>(time.outer) + 1;
    if (!method.epsilon) method.epsilon = method.inner_dt;
    if (method.inner_dt && !method.is_limit() && *method.inner_dt >= 2 * *method.epsilon) {
      refuse("{}: inner steps of 2 epsilon or more are unstable; leave it out, or lower it",
             options.find("ts_projective_inner_dt")->origin);
    }
    return;
  }
  method.order = 1;  // The TS knows better for rk and ssp.
  const std::string& origin = options.find("ts_type")->origin;
  if (time.ts_type == ts_kinetic_imex) {
    method.stepping = Stepping::kinetic_imex;
    if (method.is_limit())
      refuse("{}: at epsilon 0 there is no relaxation to treat implicitly; use euler or rk",
             origin);
    return;
  }
  method.stepping = Stepping::direct;
  if (!method.epsilon && time.ts_type == TSEULER) {
    refuse(
        "{}: euler takes steps of epsilon, so give -kinetic_epsilon, such as 1e-6, or 0 for the "
        "limit scheme",
        origin);
  }
  if (!method.epsilon) method.epsilon = 0;
}

void warn_of_unused_options(const Options& options, Settings& settings) {
  const Method& method = settings.method;
  const auto unless = [&](bool has_effect, std::initializer_list<const char*> keys,
                          const char* reason) {
    for (const char* key : keys) {
      const Option* option = options.find(key);
      if (option != nullptr && !has_effect)
        settings.warnings.push_back(fmt::format("{} has no effect {}", option->origin, reason));
    }
  };
  const bool projective = settings.time.ts_type == ts_projective;
  unless(projective, {"ts_projective_type"}, "with this -ts_type");
  unless(projective && !method.is_limit(), {"ts_projective_k", "ts_projective_inner_dt"},
         "without bursts");
  unless(!method.is_limit(), {"burst_depth"}, "in the limit scheme");
  unless(method.stepping != Stepping::implicit, {"cfl"}, "on an implicit method");
  unless(!settings.time.steady, {"ts_max_time", "ts_dt", "output_times"}, "with -steady");
  unless(!settings.output.restart || settings.output.folder, {"restart"}, "without -output");
  unless(!settings.output.restart || !settings.spectrum, {"restart"}, "with -spectrum");
  unless(!method.dt, {"ts_rtol", "ts_atol"}, "with a fixed step");
  unless(method.model != ModelKind::ovm || method.mu == 0, {"kinetic_mu"}, "in the ovm model");
  unless(method.model != ModelKind::ovm, {"scheme_advection"},
         "in the ovm model, which upwinds nothing");
}

}  // namespace

void read_method(OptionReader& reader, Settings& settings) {
  Method& method = settings.method;
  reader.topic("Kinetic model and space");
  choose(reader,
         {"kinetic_model", "name", "",
          "local; drm2 at an epsilon above 0, or with another advection scheme"},
         model_names, method.model);
  method.epsilon =
      reader.real({"kinetic_epsilon", "e", "the relaxation time; 0 for the limit scheme",
                   "0; 1e-12 of a step if K or an option like it asks for bursts"},
                  non_negative);
  method.theta = reader.real(
      {"kinetic_theta", "theta", "the scale of the parabolic velocities", "theta^2 = 10 max B'"},
      positive);
  method.lambda = reader
                      .reals({"kinetic_lambda", "l[,l[,l]]",
                              "the hyperbolic speed, for all axes or each", "from the flux"})
                      .value_or(std::vector<double>{});
  method.mu = reader
                  .real({"kinetic_mu", "mu", "a speed added to the parabolic velocities", "0"},
                        non_negative)
                  .value_or(0);
  choose(reader, {"scheme_advection", "name", "", "hybrid"}, advection_names, method.advection);
  choose(reader,
         {"scheme_diffusion", "name", "",
          "hybrid; staggered2 with a conductivity, G or an uneven grid; centered4 for simplex "
          "and ovm"},
         diffusion_names, method.diffusion);

  reader.topic("Kernel");
  if (const auto back_end = reader.choice(
          {"kernel", "name", "", "compiled, where that is possible"}, codegen::back_end_names))
    settings.given_back_end = static_cast<codegen::BackEnd>(*back_end);
  settings.kernel_view = reader.flag({"kernel_view", "", "print the generated code"});
  if (const auto isa =
          reader.choice({"simd", "name", "the instruction set", "the widest"}, isa_names)) {
    settings.kernel.isa = static_cast<Isa>(*isa);
  }
  settings.burst_depth = reader.integer(
      {"burst_depth", "n", "the most inner steps per ghost exchange", "up to 4; up to 2 in 3D"}, 1,
      4);
}

void read_time(OptionReader& reader, Settings& settings) {
  Method& method = settings.method;
  TimeSettings& time = settings.time;
  reader.topic("Time");
  time.span.lo = reader.real({"ts_init_time", "t", "the start", "0"}).value_or(0);
  time.span.hi = reader.real({"ts_max_time", "t", "the end, on which the run lands exactly"})
                     .value_or(infinity);
  time.steady =
      reader.flag({"steady", "", "instead, find the steady state that -initial leads to"});
  if (time.steady) time.span.hi = time.span.lo + std::max(1.0, std::abs(time.span.lo));
  time.max_steps = reader.integer(
      {"ts_max_steps", "n", "pause when the run has taken this many steps"}, 0, INT64_MAX);
  time.ts_type = ts_types.at(
      reader.choice({"ts_type", "name", "the integrator", "whichever is the least work"}, ts_types)
          .value_or(0));
  choose(reader,
         {"ts_projective_type", "name", "the outer method", "prk4; without -ts_type, also prkc"},
         outer_method_names, time.outer);
  method.k = reader.integer({"ts_projective_k", "K", "a burst is K + 1 inner steps",
                             "3, or the cheapest for a given epsilon"},
                            0, 1000);
  method.inner_dt =
      reader.real({"ts_projective_inner_dt", "dt", "the inner step", "epsilon"}, positive);
  method.dt = reader.real({"ts_dt", "dt", "a fixed step; also -ts_time_step"}, positive);
  method.cfl =
      reader.real({"cfl", "c", "instead, this fraction of the stable step", "0.9"}, positive)
          .value_or(method.cfl);
  time.rtol = reader.real({"ts_rtol", "tol", "the error allowed in a step, over the field's size",
                           "as the error in space, and at most 1e-3"},
                          non_negative);
  time.atol = reader.real({"ts_atol", "tol", "if given, the error allowed is atol + rtol |u|"},
                          non_negative);
}

void reconcile_method(const Options& options, Settings& settings) {
  reconcile_model(options, settings);
  reconcile_integrator(options, settings);
  const TimeSettings& time = settings.time;
  if (time.rtol == 0.0 && time.atol.value_or(0) == 0)
    refuse("{}: with no tolerance at all no step can pass; give -ts_atol",
           options.find("ts_rtol")->origin);

  // These change what the stored kinetic variables mean.
  const Method& method = settings.method;
  settings.identity["-kinetic_model"] = model_names[static_cast<int>(
      method.model == ModelKind::local ? ModelKind::drm2 : method.model)];
  if (method.epsilon) settings.identity["-kinetic_epsilon"] = fmt::format("{}", *method.epsilon);
  if (method.mu != 0) settings.identity["-kinetic_mu"] = fmt::format("{}", method.mu);
  if (method.theta) settings.identity["-kinetic_theta"] = fmt::format("{}", *method.theta);
  if (!method.lambda.empty())
    settings.identity["-kinetic_lambda"] = fmt::format("{}", fmt::join(method.lambda, ","));

  // The bursts of a tiny ε give the answer of their limit, for several times the work.
  settings.chooses_limit = !method.epsilon && !method.k && !settings.spectrum &&
                           method.stepping != Stepping::kinetic_imex;
  if (settings.chooses_limit) settings.method.epsilon = 0;
  reconcile_speeds(options, settings);
  settings.method.may_change = is_choice_open(options, settings);
  settings.method.may_be_implicit =
      method.is_limit() && (method.may_change || method.stepping == Stepping::implicit);
  warn_of_unused_options(options, settings);
}

}  // namespace pide
