#include "io/output/folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "grid/collective.hpp"
#include "io/output/file.hpp"

namespace pide {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view previous_prefix = "previous_";
/// Results gather here on their way to previous_N, so that a move cut short can be finished.
constexpr std::string_view staging_name = "previous.partial";

std::vector<fs::path> files_in(const fs::path& folder,
                               const std::function<bool(std::string_view)>& wanted) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (wanted(entry.path().filename().string()) && !entry.is_directory()) files.push_back(entry);
  }
  return files;
}

void remove_files(const fs::path& folder, const std::function<bool(std::string_view)>& wanted) {
  for (const fs::path& file : files_in(folder, wanted)) fs::remove(file);
}

/// Takes every result out of the folder. The checkpoint goes first, so that no run resumes with
/// frames missing; then the files that vouch for the frames.
void clear_results(const fs::path& folder, const std::function<void(const fs::path&)>& take) {
  for (const std::string_view first : {checkpoint_name, summary_name, series_name}) {
    if (!fs::is_regular_file(folder / first)) continue;
    take(folder / first);
    sync_folder(folder);
  }
  for (const fs::path& file : files_in(folder, is_result_name)) take(file);
}

/// One beyond the highest number in use, so that numbers keep the order of the runs.
fs::path next_previous(const fs::path& folder) {
  std::int64_t highest = 0;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(previous_prefix)) continue;
    const char* const end = name.data() + name.size();
    std::int64_t number = 0;
    if (std::from_chars(name.data() + previous_prefix.size(), end, number).ptr == end) {
      highest = std::max(highest, number);
    }
  }
  return folder / fmt::format("{}{}", previous_prefix, static_cast<std::uint64_t>(highest) + 1);
}

fs::path move_results_aside(const fs::path& folder) {
  const fs::path staging = folder / staging_name;
  fs::create_directory(staging);
  clear_results(folder, [&](const fs::path& file) { fs::rename(file, staging / file.filename()); });
  sync_folder(staging);
  fs::path previous = next_previous(folder);
  fs::rename(staging, previous);
  sync_folder(folder);
  return previous;
}

/// Returns where results moved to, if they did.
fs::path make_room(const fs::path& folder, OutputFolder::Mode mode) {
  using Mode = OutputFolder::Mode;
  if (const fs::path staging = folder / staging_name; fs::is_directory(staging)) {
    if (!fs::is_empty(staging)) return move_results_aside(folder);
    fs::remove(staging);
  }
  if (mode == Mode::overwrite) {
    clear_results(folder, [](const fs::path& file) { fs::remove(file); });
    return {};
  }
  if (mode == Mode::resume && fs::is_regular_file(folder / checkpoint_name)) return {};
  return files_in(folder, is_result_name).empty() ? fs::path() : move_results_aside(folder);
}

void write_on_root(MPI_Comm comm, const fs::path& path, const std::function<void()>& work) {
  on_root(comm, [&] { writing(path, work); });
}

}  // namespace

OutputFolder::OutputFolder(MPI_Comm comm, fs::path path, Mode mode)
    : comm_(comm), path_(std::move(path)) {
  write_on_root(comm_, path_, [&] {
    fs::create_directories(path_);
    lock_.emplace(path_);
    remove_files(path_, is_temporary_name);
    // A lock file left by a killed job opens even in a folder that takes no new file.
    const Draft trial(path_ / summary_name, "");
    previous_ = make_room(path_, mode);
  });
  previous_ = from_root(comm_, [&] { return previous_.string(); });
}

void OutputFolder::confirm_claim() const {
  together(comm_, [&] {
    if (lock_) lock_->confirm();
  });
}

void OutputFolder::write_text(std::string_view name, std::string_view text) const {
  confirm_claim();
  write_on_root(comm_, path_ / name, [&] { Draft(path_ / name, text).publish(); });
}

void OutputFolder::drop_previous() const {
  if (!previous_.empty()) write_on_root(comm_, path_, [&] { fs::remove_all(previous_); });
}

void OutputFolder::drop_frames_from(int index) const {
  confirm_claim();
  write_on_root(comm_, path_, [&] {
    remove_files(path_, [&](std::string_view name) {
      return name == last_good_name || frame_index(name) >= index;
    });
  });
}

}  // namespace pide
