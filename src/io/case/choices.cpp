#include "io/case/choices.hpp"

#include <fmt/format.h>

#include <regex>
#include <utility>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "grid/collective.hpp"
#include "io/output/checkpoint.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

void choose_back_end(MPI_Comm comm, Settings& settings) {
  using codegen::BackEnd;
  together(comm, [&] {
    if (settings.kernel.isa > best_isa())
      refuse("-simd: this processor has no {}", isa_names[static_cast<int>(settings.kernel.isa)]);
  });
  if (settings.given_back_end == BackEnd::interpreted) return;
  settings.why_interpreted = first_text(comm, codegen::obstacle_to_compiling().value_or(""));
  if (settings.why_interpreted.empty()) {
    settings.kernel.back_end = BackEnd::compiled;
  } else if (settings.given_back_end) {
    settings.warnings.push_back(
        fmt::format("-kernel compiled has no effect: {}", settings.why_interpreted));
  }
}

// Sites have the fluxes of the equation, and no kinetic variables.
void suit_sites(const Problem& problem, Settings& settings) {
  if (!problem.has_sites()) return;
  const char* what =
      problem.has_edge
          ? "a shape"
          : (problem.is_cut() ? "a side with conditions of several kinds" : "a point source");
  Method& method = settings.method;
  const auto is_named = [&](const char* key) {
    return std::ranges::count(settings.unnamed_schemes, key) == 0;
  };
  if (!method.is_limit()) {
    refuse(
        "{} needs epsilon = 0, since the kinetic variables have no rule there; leave out "
        "-kinetic_epsilon, "
        "-ts_projective_k, -spectrum and kinetic_imex",
        what);
  }
  if ((is_named("kinetic_model") && method.model != ModelKind::local) || !method.lambda.empty())
    refuse("{} needs speeds of its own on each face; leave out -kinetic_model and -kinetic_lambda",
           what);
  if (method.diffusion != Diffusion::hybrid && method.diffusion != Diffusion::staggered2)
    refuse("{} needs the three-point diffusion; leave out -scheme_diffusion", what);
  method.model = ModelKind::local;
  method.diffusion = Diffusion::staggered2;
  settings.resolve_schemes();
}

void check_gradient_source(const Problem& problem, const Settings& settings) {
  if (problem.gradient_source.empty()) return;
  if (!problem.inertia.empty() && (problem.has_sites() || !settings.method.is_limit() ||
                                   settings.method.stepping == Stepping::split_source))
    refuse(
        "-capacity: one that depends on t, on gradients, on other fields, or on both its field and "
        "position, serves only on a plain box, at epsilon = 0 and without imex; give the stored "
        "amount as -storage");
  if (!settings.method.is_limit())
    refuse(
        "gradients in -source need epsilon = 0, since no kinetic model carries their waves; leave "
        "out -kinetic_epsilon, -ts_projective_k, -spectrum and kinetic_imex");
  for (int field = 0; field < problem.field_count() && problem.is_cut(); ++field) {
    for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
      if (problem.uses(problem.gradient_source, problem.gradient_slot(field, axis)) &&
          !problem.diffuses(field, axis))
        refuse(
            "-source has a gradient of {0}, which must then diffuse to feel an edge, or a side "
            "with conditions of several kinds; give {0} a -diffusion, or write that term as a flux",
            problem.fields[field]);
    }
  }
}

void keep_epsilon(const Checkpoint& stored, const Problem& problem, Settings& settings) {
  Method& method = settings.method;
  if (!method.is_limit()) return;
  if (settings.chooses_limit && stored.components > problem.field_count()) {
    method.epsilon.reset();
    method.may_be_implicit = false;
    if (method.model == ModelKind::local) method.model = ModelKind::drm2;
    return;
  }
  // An ε of 0 is the same whether it was given or chosen.
  const std::string key = "-kinetic_epsilon";
  settings.identity.erase(key);
  if (stored.identity.contains(key)) settings.identity[key] = "0";
}

// A run goes on with the schemes that it began with, whatever the defaults are now.
void keep_schemes(const Checkpoint& stored, Settings& settings) {
  const auto keep = [&]<class Enum>(const std::string& key, std::span<const char* const> names,
                                    Enum& value) {
    std::smatch match;
    if (std::ranges::count(settings.unnamed_schemes, key) == 0 ||
        !std::regex_search(stored.options, match, std::regex("\n-" + key + " +(\\w+)")))
      return;
    const auto name = std::ranges::find_if(
        names, [&](const char* own) { return lower_case(match.str(1)) == own; });
    if (name != names.end()) value = static_cast<Enum>(name - names.begin());
  };
  Method& method = settings.method;
  const ModelKind chosen = method.model;
  keep("kinetic_model", model_names, method.model);
  if (method.model != ModelKind::drm2) method.model = chosen;  // Any other has to be named again.
  keep("scheme_advection", advection_names, method.advection);
  keep("scheme_diffusion", diffusion_names, method.diffusion);
  settings.resolve_schemes();
}

}  // namespace

std::optional<std::filesystem::path> checkpoint_to_resume(MPI_Comm comm, const Settings& settings) {
  const OutputSettings& output = settings.output;
  if (!output.restart || !output.folder || settings.spectrum) return {};
  const std::filesystem::path path = *output.folder / checkpoint_name;
  const auto has_checkpoint = [&] {
    std::error_code error;
    const bool exists = std::filesystem::exists(path, error);
    if (error) fail(Failure::cannot_write, "cannot reach {}: {}", path.string(), error.message());
    return exists;
  };
  return ask_root(comm, has_checkpoint) ? std::optional(path) : std::nullopt;
}

void review_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& path,
                       Settings& settings) {
  if (checkpoint.moment.time > settings.time.end()) {
    refuse("{} is at t = {}, past -ts_max_time; raise that, or leave out -restart", path.string(),
           checkpoint.moment.time);
  }
  const auto stored = checkpoint.records.find("initial_checksum");
  if (stored == checkpoint.records.end()) return;
  const double at_start = stored->second.at(0);
  if (std::exchange(settings.initial_checksum, at_start).value_or(at_start) == at_start) return;
  settings.warnings.push_back(
      fmt::format("-initial_file {} has changed since this run began, and the run goes on from the "
                  "old values; to "
                  "start from the new ones, leave out -restart",
                  settings.initial_file.value().name()));
}

void settle_choices(MPI_Comm comm, const Problem& problem, Settings& settings) {
  if (settings.time.steady && !problem.data_in_time().empty())
    refuse("-steady: a flux, source or boundary depends on t; give its final value instead");
  if (!problem.coupled.empty() && (settings.has_snes_options || settings.spectrum))
    refuse("{} cannot see ODEs, or probes and integrals in the equation; leave that out",
           settings.spectrum ? "-spectrum" : "SNES, which -snes_ options ask for,");
  if (settings.spectrum && !settings.output.folder && !settings.dry_run)
    refuse("-spectrum needs -output, the folder for {}", spectrum_name);
  choose_back_end(comm, settings);
  if (const auto path = checkpoint_to_resume(comm, settings)) {
    const Checkpoint stored = read_checkpoint_records(*path, comm);
    keep_epsilon(stored, problem, settings);
    keep_schemes(stored, settings);
  }
  suit_sites(problem, settings);
  check_gradient_source(problem, settings);
}

}  // namespace pide
