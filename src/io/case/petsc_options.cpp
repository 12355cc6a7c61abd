#include "io/case/petsc_options.hpp"

#include <petscviewer.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <regex>
#include <sstream>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "io/input/strings.hpp"
#include "io/output/hdf5_reader.hpp"
#include "io/output/names.hpp"
#include "solver/integrator.hpp"

namespace pide {
namespace {

namespace fs = std::filesystem;

constexpr const char* vtk_monitor = "ts_monitor_solution_vtk";
constexpr std::array late_viewers{"ts_view", "ts_view_pre", "ts_view_solution", "log_view"};
constexpr std::array other_late_keys{"options_left", "options_view", "log_view_memory",
                                     "memory_view",  "malloc_dump",  "malloc_view",
                                     "objects_dump", "citations"};
constexpr std::array adaptor_flags{"ts_adapt_always_accept", "ts_adapt_glee_use_local"};
constexpr std::array common_keys{"options_file",    "ts_monitor",      "ts_rk_type",
                                 "ts_ssp_type",     "ts_adapt_type",   "da_processors_x",
                                 "da_processors_y", "da_processors_z", vtk_monitor};

bool starts_with_any(std::string_view key, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](auto prefix) { return key.starts_with(prefix); });
}

// PETSc makes these solvers, and reads their options, when it first needs them.
bool is_for_inner_solvers(std::string_view key) {
  return starts_with_any(key, {"sub_", "mg_", "redundant_", "fieldsplit_", "mat_"});
}

bool is_for_implicit_types(std::string_view key) {
  return starts_with_any(key, {"ts_arkimex_", "ts_rosw_", "ts_bdf_", "ts_theta_"});
}

// An option's value, [type][:file[:format[:mode]]].
struct Viewer {
  explicit Viewer(const Option& option) {
    std::istringstream value(option.value.value_or(""));
    for (std::string* part : {&type, &file, &format, &mode}) std::getline(value, *part, ':');
  }

  [[nodiscard]] bool has_file() const {
    return !is_among(type, std::array{PETSCVIEWERDRAW, PETSCVIEWERSOCKET}) &&
           !is_among(file, std::array{"", "stdout", "stderr"});
  }

  std::string type, file, format, mode;
};

bool is_monitor(std::string_view key) {
  return key != vtk_monitor && key.find("_monitor") != std::string::npos;
}

// The output folder is made after the monitors open their files, and before the `late` viewers do.
void check_file(const Option& option, const fs::path& file, bool late, const Settings& settings) {
  const auto normal = [](const fs::path& path) {
    std::error_code ignored;
    return fs::weakly_canonical(fs::absolute(path), ignored) / "";
  };
  const fs::path folder = file.has_parent_path() ? file.parent_path() : ".";
  const bool in_output =
      settings.output.folder && normal(folder) == normal(*settings.output.folder);
  if (in_output && is_result_name(file.filename().string()))
    refuse("{}: pide writes {} itself; choose another name", option.origin, file.string());
  std::error_code error;
  if (!fs::is_directory(folder, error)) {
    if (late && in_output) return;
    refuse("{}: there is no folder {}; make it first", option.origin, folder.string());
  }
  if (fs::is_directory(file, error) ||
      access((fs::exists(file, error) ? file : folder).c_str(), W_OK) != 0) {
    refuse("{}: {} cannot be written; choose another file", option.origin, file.string());
  }
}

void check_vtk_name(const Option& option, const fs::path& file) {
  if (!is_among(file.extension().string(), std::array{".vts", ".vtr"}))
    refuse("{}: the name of a VTK file of this grid must end in .vts or .vtr", option.origin);
}

// PETSc hands the name to printf, with the step as the one argument.
void check_step_pattern(const Option& option, const std::string& name) {
  if (!std::regex_match(name, std::regex("([^%]|%%)*%[0-9]*[dD]([^%]|%%)*")))
    refuse("{}: the name needs one %d for the step, as in step-%03d.vts", option.origin);
}

void check_hdf5_file(const Option& option, const fs::path& file) {
  if (std::error_code error; !fs::exists(file, error)) return;
  hdf5::read_file(MPI_COMM_SELF, file, "add to", fmt::format("choose another for -{}", option.key),
                  [](const hdf5::Reader& /*opened*/) {});
}

bool is_viewer_format(const std::string& name) {
  for (const char* const* format = PetscViewerFormats; *format != nullptr; ++format) {
    if (lower_case(*format) == lower_case(name)) return true;
  }
  return false;
}

bool is_viewer_type(const std::string& name) {
#ifdef PETSC_HAVE_HDF5
  if (name == PETSCVIEWERHDF5) return true;
#endif
  return is_among(name, std::array{"", PETSCVIEWERASCII, PETSCVIEWERBINARY, PETSCVIEWERVTK,
                                   PETSCVIEWERDRAW, PETSCVIEWERSOCKET, PETSCVIEWERMATLAB,
                                   PETSCVIEWERSAWS, PETSCVIEWERGLVIS, PETSCVIEWERADIOS});
}

void check_viewer(const Option& option, const Settings& settings) {
  const Viewer viewer(option);
  const auto& [type, file, format, mode] = viewer;
  const bool late = is_among(option.key, late_viewers);
  if (option.key == "log_view" && !is_among(type, std::array{"", PETSCVIEWERASCII}))
    refuse("{}: the log is text; give :file, as in :log.txt", option.origin);
  if (late && !is_viewer_type(type)) {
    refuse("{}: this PETSc has no viewer {}; give type:file, as in ascii:view.txt", option.origin,
           type);
  }
  if (!format.empty() && !is_viewer_format(format))
    refuse("{}: PETSc has no viewer format {}; leave it out", option.origin, format);
  if (!mode.empty() &&
      !is_among(lower_case(mode), std::array{"write", "append", "update", "append_update"}))
    refuse("{}: {} is no way to write a file; use write or append", option.origin, mode);
  if (type == PETSCVIEWERVTK) check_vtk_name(option, file);
  if (viewer.has_file()) check_file(option, file, late, settings);
  if (type == "hdf5" && !mode.empty() && lower_case(mode) != "write") check_hdf5_file(option, file);
}

// HDF5 and VTK viewers take a Vec and nothing else, and their file has room for one.
std::optional<std::string> reason_for_no_output(const Option& option) {
  const std::string type = Viewer(option).type;
  if (!is_among(type, std::array{"hdf5", PETSCVIEWERVTK}) || option.key == "ts_view_solution" ||
      option.key.ends_with("vec_view"))
    return {};
  if (option.key != "ts_monitor_solution") return fmt::format("with a {} viewer; use ascii", type);
  return fmt::format("beyond one state in a {} file; use -{} or -output_frames", type, vtk_monitor);
}

}  // namespace

bool takes_viewer(std::string_view key) {
  return is_monitor(key) || is_among(key, late_viewers) || key.ends_with("_view");
}

bool is_read_at_finalize(std::string_view key) {
  return key == "log_view" || is_among(key, other_late_keys);
}

bool is_for_implicit_solvers(std::string_view key) {
  return starts_with_any(key, {"snes_", "ksp_", "pc_"}) || is_for_inner_solvers(key);
}

bool is_read_by_solve(std::string_view key) {
  return is_for_inner_solvers(key) ||
         starts_with_any(key, {"snes_view", "snes_test_jacobian", "snes_converged_reason",
                               "ksp_view", "ksp_converged_r", "pc_mg_", "pc_gamg_esteig_"});
}

std::optional<std::string> remedy_if_unsupported(const Option& option, const Settings& settings) {
  const std::string& key = option.key;
  if (key.starts_with("da_refine_")) return "use -da_refine, or -da_grid_x, _y and _z";
  if (key == "ts_time_span" || key == "ts_eval_times") return "use -output_times";
  if (key == "ts_run_steps") return "use -ts_max_steps";
  if (key == "ts_convergence_estimate") return "use -exact, and runs with -da_refine";
  if (key.starts_with("ts_rhs_jacobian_test"))
    return "test the Jacobian of an implicit method with -snes_test_jacobian";
  if (key == "ts_rk_multirate" || key == "ts_rk_dtratio")
    return "the equation is not split by rates, so leave it out";
  if (key != "ts_adapt_type") return {};
  const std::string type = option.value.value_or("");
  if (is_among(type, std::array{TSADAPTNONE, TSADAPTBASIC, TSADAPTDSP})) return {};
  if (type == TSADAPTGLEE && settings.time.ts_type == TSRK) return {};
  return "use basic, dsp or none; -cfl sets the fraction of the stable step";
}

void check_petsc_option(const Option& option, const Settings& settings) {
  const std::string value = option.value.value_or("");
  if (const auto remedy = remedy_if_unsupported(option, settings))
    refuse("{}: {}is not supported; {}", option.origin, value.empty() ? "" : value + " ", *remedy);
  if (option.key == vtk_monitor) {
    check_vtk_name(option, value);
    check_step_pattern(option, value);
    check_file(option, value, true, settings);
  } else if (takes_viewer(option.key)) {
    check_viewer(option, settings);
  }
}

std::optional<std::string> value_for_petsc(const Option& option, const Settings& settings) {
  const bool spares_file = settings.dry_run && is_monitor(option.key) && Viewer(option).has_file();
  return spares_file ? "ascii" : option.value;
}

bool is_read_late(const Option& option, const Settings& settings) {
  return (is_read_by_solve(option.key) && settings.method.may_be_implicit) ||
         is_among(option.key, late_viewers) || is_among(option.key, other_late_keys);
}

std::optional<std::string> reason_for_no_effect(const Option& option, const Settings& settings,
                                                bool adaptive) {
  const std::string& key = option.key;
  const bool is_implicit = settings.method.stepping == Stepping::implicit;
  if (is_for_implicit_solvers(key)) {
    if (settings.method.may_be_implicit) return {};
    return settings.time.ts_type == ts_imex ? "on imex, which solves each cell by itself"
                                            : "on an explicit method";
  }
  if (is_for_implicit_types(key) && key != "ts_arkimex_fully_implicit") return {};
  if (auto reason = takes_viewer(key) ? reason_for_no_output(option) : std::nullopt) return reason;
  if (!starts_with_any(key, {"ts_", "da_", "dm_", "vec_"})) return {};
  if (starts_with_any(key, {"dm_view", "vec_view"})) return {};
  if (starts_with_any(key, {"ts_monitor_error", "ts_monitor_envelope"}))
    return "in pide; give -exact, and see summary.json and history.csv";
  if (starts_with_any(key, {"ts_view", "ts_monitor", "ts_adapt_monitor", "ts_save_trajectory",
                            "ts_trajectory_"})) {
    return settings.spectrum ? std::optional("with -spectrum") : std::nullopt;
  }
  const bool is_setting = starts_with_any(key, {"da_processors_", "ts_rk_type", "ts_ssp_"});
  const bool is_for_adaptor =
      starts_with_any(key, {"ts_adapt_", "ts_max_reject", "ts_max_step_rejections"});
  if (!is_setting && !is_for_adaptor) return "in pide";
  if (!option.value && !is_among(key, adaptor_flags)) return "without a value";
  if (starts_with_any(key, {"ts_adapt_wnormtype", "ts_adapt_max_ignore", "ts_adapt_glee"})) {
    const bool applies = adaptive && (is_implicit || settings.time.ts_type == TSRK);
    return applies ? std::nullopt : std::optional("unless rk chooses the step");
  }
  if (is_implicit && (key.starts_with("ts_max_") || key == "ts_adapt_scale_solve_failed"))
    return "in pide, which retries a failed step itself";
  if (key == "ts_adapt_scale_solve_failed" || key == "ts_adapt_time_step_increase_delay")
    return "on an explicit method";
  if (is_setting || adaptive || option.value == TSADAPTNONE) return {};
  return "unless prkc or rk chooses the step";
}

void refuse_unread(const Option& option, const Settings& settings) {
  std::vector<std::string> known = settings.known_keys;
  known.insert(known.end(), late_viewers.begin(), late_viewers.end());
  known.insert(known.end(), other_late_keys.begin(), other_late_keys.end());
  known.insert(known.end(), common_keys.begin(), common_keys.end());
  const auto nearest = nearest_name(option.key, known);
  if (nearest == option.key || is_for_implicit_solvers(option.key) ||
      is_for_implicit_types(option.key))
    refuse("{}: does not apply to this run; remove it", option.origin);
  refuse("{}: unknown option; {}", option.origin,
         nearest ? fmt::format("did you mean -{}?", *nearest) : "see -help");
}

}  // namespace pide
