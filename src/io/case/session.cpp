#include "io/case/session.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/petsc.hpp"
#include "io/case/petsc_options.hpp"
#include "io/input/keys.hpp"

namespace pide {
namespace {

std::vector<PetscSession::Option> checked_options(MPI_Comm comm, const Settings& settings) {
  on_root(comm, [&] {
    for (const Option& option : settings.petsc) check_petsc_option(option, settings);
  });
  std::vector<PetscSession::Option> options;
  options.reserve(settings.petsc.size());
  for (const Option& option : settings.petsc)
    options.push_back({option.key, value_for_petsc(option, settings)});
  return options;
}

bool is_used(const Option& option) {
  PetscBool used = PETSC_FALSE;
  check(PetscOptionsUsed(nullptr, option.key.c_str(), &used));
  return used == PETSC_TRUE;
}

bool was_read(const Option& option, const Settings& settings) {
  return is_used(option) || is_read_late(option, settings);
}

}  // namespace

Session::Session(MPI_Comm comm, const Settings& settings)
    : settings_(settings), petsc_(comm, checked_options(comm, settings)) {
  register_integrators();
  if (petsc_.owns_petsc()) filter_petsc_environment();
  for (const Option& option : settings.petsc) {
    if (!petsc_.owns_petsc() && is_read_at_finalize(option.key))
      warnings_.push_back(option.origin + " has no effect, since the caller started PETSc");
  }
}

// PETSC_OPTIONS serves other programs too, so what would upset a run is dropped and not refused.
void Session::filter_petsc_environment() {
  for (const auto& [key, value] : PetscSession::unread_options()) {
    const Option option{
        .key = key, .value = value, .origin = "PETSC_OPTIONS: -" + key, .folder = {}};
    if (std::ranges::count(settings_.petsc, option.key, &Option::key) > 0) continue;
    const bool is_ours = std::ranges::count(settings_.known_keys, canonical_key(option.key)) > 0;
    const auto remedy = remedy_if_unsupported(option, settings_);
    if (!is_ours && !remedy) {
      from_environment_.push_back(option);
      continue;
    }
    check(PetscOptionsClearValue(nullptr, ("-" + option.key).c_str()));
    warnings_.push_back(fmt::format("{} has no effect; {}", option.origin,
                                    remedy.value_or("use the command line or an options file")));
  }
}

void Session::with_option_diagnostics(const std::function<void()>& work) {
  try {
    work();
  } catch (const PetscFailure& error) {
    const bool is_collective = petsc_.have_all_failed();
    std::vector<std::string> suspects;
    for (const auto* options : {&settings_.petsc, &std::as_const(from_environment_)}) {
      for (const Option& option : *options) suspects.push_back("-" + option.key);
    }
    if (suspects.empty() || !error.is_misuse()) throw;
    const std::string message =
        fmt::format("{}; check {}", error.what(), fmt::join(suspects, ", "));
    if (is_collective) refuse("{}", message);
    throw NonCollectiveRefusal(message);
  } catch (const std::exception& error) {
    const auto* own = dynamic_cast<const Error*>(&error);
    if (own == nullptr || own->failure() == Failure::internal)
      static_cast<void>(petsc_.have_all_failed());
    throw;
  }
}

std::vector<std::string> Session::review_options(bool adaptive, bool has_elliptic_fields) const {
  together(comm(), [&] {
    for (const Option& option : settings_.petsc) {
      if (!was_read(option, settings_)) refuse_unread(option, settings_);
    }
  });
  std::vector<std::string> warnings = warnings_;
  for (const auto* options : {&settings_.petsc, &from_environment_}) {
    for (const Option& option : *options) {
      if (has_elliptic_fields && is_for_implicit_solvers(option.key)) continue;
      const auto reason = reason_for_no_effect(option, settings_, adaptive);
      if (reason && was_read(option, settings_))
        warnings.push_back(fmt::format("{} has no effect {}", option.origin, *reason));
    }
  }
  return warnings;
}

std::vector<std::string> Session::review_solver_options() const {
  std::vector<std::string> warnings;
  for (const Option& option : settings_.petsc) {
    if (is_read_by_solve(option.key) && !is_used(option))
      warnings.push_back(option.origin +
                         " has no effect on these solvers; see them with -snes_view");
  }
  return warnings;
}

}  // namespace pide
