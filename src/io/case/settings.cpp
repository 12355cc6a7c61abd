#include "io/case/settings.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "io/case/petsc_options.hpp"
#include "io/input/strings.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

void read_all(OptionReader& reader, const FileReader& read_file, Settings& settings) {
  read_problem(reader, read_file, settings);
  read_time(reader, settings);
  settings.calendar.read(reader);
  read_method(reader, settings);
  read_output(reader, settings);
}

// A reader that has asked for every option, and found none.
OptionReader catalogue() {
  static const Options none;
  OptionReader reader(none);
  Settings unused;
  read_all(reader, {}, unused);
  return reader;
}

// Of two ways to say one thing the later holds: the command line's, or else the later file's.
void settle_alternatives(Options& options) {
  const auto source = [](const Option* option) {
    const std::string_view place = place_of(option->origin);
    return place.substr(0, place.rfind(':'));
  };
  for (const auto& [first, second] : {std::pair{"initial", "initial_file"},
                                      {"diffusion", "diffusivity"},
                                      {"storage", "capacity"},
                                      {"ts_dt", "cfl"},
                                      {"output_frames", "output_times"}}) {
    const Option* one = options.find(first);
    const Option* other = options.find(second);
    if (one == nullptr || other == nullptr) continue;
    if (source(one) == source(other))
      refuse("{}: give -{} or -{}, not both", other->origin, first, second);
    options.erase(one->precedence > other->precedence ? second : first);
  }
}

void require_essentials(const Options& options, const std::vector<std::string>& known_keys) {
  std::vector<std::string> unknown_keys;
  for (const Option& option : options.all()) {
    if (std::ranges::count(known_keys, option.key) == 0) unknown_keys.push_back(option.key);
  }
  const auto require = [&](const std::string& key, const char* example) {
    if (options.find(key) != nullptr) return;
    for (const std::string& unknown : unknown_keys) {
      if (nearest_name(unknown, known_keys) != key) continue;
      refuse("{}: unknown option; did you mean -{}?", options.find(unknown)->origin, key);
    }
    refuse("-{0} is missing; give it as in -{0} {1}, or see -help", key, example);
  };
  require("domain", "0,1");
  const Option& domain = *options.find("domain");
  const std::size_t ends = domain.value ? domain_ends(domain).size() : 0;
  // With no grid at all, one is chosen. A misspelt one is none.
  const auto is_of_grid = [&](const Option& option) {
    return option.key.starts_with("da_grid_") ||
           nearest_name(option.key, known_keys).value_or("").starts_with("da_grid_") ||
           option.key == "da_refine";
  };
  for (std::size_t axis = 0; axis < std::min<std::size_t>(ends / 2, max_dimension); ++axis) {
    if (std::ranges::any_of(options.all(), is_of_grid))
      require(fmt::format("da_grid_{}", axis_names[axis]), "200");
  }
  if (options.find("initial_file") == nullptr) require("initial", "\"exp(-x^2)\"");
  if (options.find("bc_left") == nullptr && options.find("bc_right") == nullptr &&
      options.find("inside") == nullptr)
    require("bc", "outflow");
  if (!OptionReader(options).flag({"steady", "", ""})) require("ts_max_time", "1");
}

// The options as given and the defaults that apply, with paths that hold from any folder.
Options resolve(Options options, const Settings& settings) {
  for (const char* key : {"restart", "overwrite", "dry_run"}) options.erase(key);
  for (Option option : std::vector(options.all())) {
    if (const Option* attached = settings.resolved.find(option.key)) {
      options.set(*attached);
    } else if (option.key == "output" || option.key == "initial_file" ||
               option.key.starts_with("data_")) {
      option.value = std::filesystem::absolute(resolved_path(option)).lexically_normal();
      options.set(option);
    }
  }
  const auto add = [&](const char* key, const std::string& value) {
    if (options.find(key) == nullptr)
      options.set({.key = key, .value = value, .origin = {}, .folder = {}});
  };
  const Method& method = settings.method;
  add("ts_init_time", "0");
  const TimeSettings& time = settings.time;
  if (!method.may_change) {
    add("ts_type", time.ts_type);
    if (time.ts_type == ts_projective)
      add("ts_projective_type", outer_method_names[static_cast<int>(time.outer)]);
    if (!method.dt && method.stepping != Stepping::implicit)
      add("cfl", fmt::format("{}", method.cfl));
  }
  if (options.find("output_times") == nullptr && !time.steady)
    add("output_frames", std::to_string(default_frames));
  return options;
}

}  // namespace

void Settings::attach(const DataFile& file, Content bytes) {
  // A checkpoint knows the initial file by its name, so that stays.
  const std::string name =
      file.key == "initial_file"
          ? file.path.filename().string()
          : fmt::format("{}{}{}", attachment_prefix, file.key, file.path.extension().string());
  attachments[name] = std::move(bytes);
  resolved.set({.key = file.key,
                .value = file.part.empty() ? name : name + ":" + file.part,
                .origin = {},
                .folder = {}});
}

void Settings::set_cells(const Index& cells) {
  description.mesh.cells = cells;
  resolved.erase("da_refine");
  const auto set = [&](const std::string& key, const std::string& value) {
    resolved.set({.key = key, .value = value, .origin = {}, .folder = {}});
  };
  for (int axis = 0; axis < description.mesh.dimension; ++axis)
    set(fmt::format("da_grid_{}", axis_names[axis]), std::to_string(cells[axis]));
  if (accuracy) set("accuracy", fmt::format("{}", *accuracy));
}

void Settings::change_cells(const Index& cells) {
  const double ratio = 1.0 * std::ranges::max(description.mesh.cells) / std::ranges::max(cells);
  method.coarsening *= ratio;
  if (method.dt) *method.dt *= ratio;
  set_cells(cells);
}

void Settings::resolve_schemes() {
  const std::array names{model_names[static_cast<int>(method.model)],
                         advection_names[static_cast<int>(method.advection)],
                         diffusion_names[static_cast<int>(method.diffusion)]};
  for (int k = 0; const std::string key : scheme_keys) {
    const char* name = names[k++];
    if (std::ranges::count(unnamed_schemes, key) > 0 &&
        (method.model != ModelKind::ovm || key != "scheme_advection"))
      resolved.set({.key = key, .value = name, .origin = {}, .folder = {}});
  }
}

std::string Settings::resolved_text() const {
  return fmt::format("# Written by pide {}. What is not here is chosen as the run goes.\n{}",
                     PIDE_VERSION, format_options(resolved.all()));
}

Settings read_settings(Options options, const FileReader& read_file) {
  Settings settings;
  settings.known_keys = catalogue().known_keys();
  require_essentials(options, settings.known_keys);
  settle_alternatives(options);

  OptionReader reader(options);
  read_all(reader, read_file, settings);
  if (settings.time.span.width() < 0) {
    refuse("{}: the run would end before it starts, at {}", options.find("ts_max_time")->origin,
           settings.time.span.lo);
  }
  if (const double length = settings.time.span.width();
      length > 0 && (length < 1 / max_extent || length > max_extent)) {
    refuse("{}: a run of length {} is too extreme for double precision; change the units",
           options.find("ts_max_time")->origin, length);
  }
  for (const TableFile& table : settings.tables) {
    if (!table.column.dates.empty())
      settings.calendar.admit(table.column.dates.front(), table.origin);
  }
  reconcile_method(options, settings);
  settings.petsc = reader.unread();
  settings.has_snes_options = std::ranges::any_of(
      settings.petsc, [](const Option& option) { return option.key.starts_with("snes_"); });
  settings.has_solver_options =
      std::ranges::any_of(settings.petsc, is_for_implicit_solvers, &Option::key);
  settings.resolved = resolve(options, settings);
  for (const char* key : scheme_keys) {
    if (options.find(key) == nullptr) settings.unnamed_schemes.emplace_back(key);
  }
  settings.resolve_schemes();
  return settings;
}

bool is_own_option(const std::string& key) { return is_among(key, catalogue().known_keys()); }

std::string help_text() {
  return "usage: mpirun -n N pide_mpi -options_file case.opts [-option value ...]\n\n"
         "The command line overrides the files, and a later file an earlier one. PETSc's own "
         "options\n"
         "work too, such as -options_file_yaml, -log_view, -ts_monitor, -ts_view and "
         "-da_processors_x.\n\n" +
         catalogue().help();
}

}  // namespace pide
