// The options of a run, read and checked.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "grid/layout.hpp"
#include "io/case/calendar.hpp"
#include "io/input/option_reader.hpp"
#include "io/input/table.hpp"
#include "problem/description.hpp"
#include "solver/settings.hpp"

namespace pide {

inline constexpr int default_frames = 10;
inline constexpr std::array scheme_keys{"kinetic_model", "scheme_advection", "scheme_diffusion"};

struct OutputSettings {
  std::optional<std::filesystem::path> folder;
  std::vector<double> frame_times;  ///< Ascending, from the start; empty for no frames.
  bool keeps_frames = false;        ///< In memory, whole on each rank.
  bool overwrite = false;
  bool restart = false;
  std::optional<double> checkpoint_seconds;
  std::optional<double> wall_limit;
};

/// The file of a table or an array.
struct DataFile {
  std::string key;  ///< Of its option.
  std::filesystem::path path;
  std::string part{};  ///< A dataset, variable, column or keyword.
  Content content{};   ///< If set, the path only names it.

  /// For messages.
  [[nodiscard]] std::string name() const { return content ? "the array" : path.string(); }
};

/// What -table_NAME has read.
struct TableFile {
  std::string key;
  std::string name;
  std::string origin;
  std::string file;  ///< For messages.
  Column column{};
  std::shared_ptr<const formula::Function> function{};
};

struct Settings : SolverSettings {
  Description description;
  Calendar calendar;
  std::vector<TableFile> tables;
  std::vector<std::string> readings;  ///< Lines for the header, on how each file was read.
  std::vector<DataFile> data_files;   ///< Those of the description's arrays.
  std::optional<DataFile> initial_file;
  std::optional<double> initial_checksum;  ///< Of the values that it gave.
  bool chooses_limit = false;  ///< Whether ε is 0 only because nothing asked for another.
  std::vector<std::string> unnamed_schemes;  ///< Those of the scheme_keys that were left open.
  OutputSettings output;
  std::optional<codegen::BackEnd> given_back_end;
  std::string why_interpreted;  ///< Empty unless there was no choice.
  bool estimates_error = false;
  bool follows_coarser_grid =
      false;  ///< Whether the folder has the results of that search's last grid.
  /// If set, it gives a patch the fields at the start, in place of the initial file.
  std::function<void(const Layout&, std::span<double>)> initial_values;
  bool kernel_view = false;
  bool dry_run = false;
  bool spectrum = false;

  std::vector<Option> petsc;            ///< The options that are not ours.
  std::vector<std::string> known_keys;  ///< Those that are, to tell a typo by.
  std::vector<std::string> warnings;
  /// What a checkpoint must share with the run that resumes it.
  std::map<std::string, std::string> identity;
  Options resolved;  ///< They repeat the run from its folder.
  /// The files that they name there. Rank 0 has their bytes.
  std::map<std::string, Content> attachments;

  /// Lets the resolved options name a copy in the output folder.
  void attach(const DataFile& file, Content bytes);
  /// Also in the resolved options.
  void set_cells(const Index& cells);
  /// The same, and the steps in time follow.
  void change_cells(const Index& cells);
  /// Whether the fields start from values for each cell.
  [[nodiscard]] bool has_initial_array() const;
  /// Lets them name what was chosen for those.
  void resolve_schemes();
  [[nodiscard]] std::string resolved_text() const;
};

[[nodiscard]] Settings read_settings(Options options, const FileReader& read_file);

/// Whether it is pide's and not PETSc's, but for those with a NAME.
[[nodiscard]] bool is_own_option(const std::string& key);

[[nodiscard]] std::string help_text();

// The parts of read_settings. They take what is there, so that -help can run them on no options.
void read_problem(OptionReader& reader, const FileReader& read_file, Settings& settings);
void read_method(OptionReader& reader, Settings& settings);
void read_time(OptionReader& reader, Settings& settings);
void read_output(OptionReader& reader, Settings& settings);

/// The numbers of -domain, which may be formulas such as 2*pi.
[[nodiscard]] std::vector<double> domain_ends(const Option& option);

/// Refuses methods that cannot work together, and completes the others.
void reconcile_method(const Options& options, Settings& settings);

}  // namespace pide
