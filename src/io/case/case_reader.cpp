#include "io/case/case_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "io/case/given_arrays.hpp"
#include "io/case/petsc_options.hpp"
#include "io/case/shared_reader.hpp"
#include "io/input/keys.hpp"
#include "io/output/checksum.hpp"

namespace pide {
namespace {

// One of PETSc's switches may be on by default, so it needs the value false. So does a definition.
bool is_off_when_absent(const std::string& key) {
  const ValueKind kind = value_kind(key);
  return kind == ValueKind::path || (kind == ValueKind::formula && !key.starts_with("define_")) ||
         (kind == ValueKind::other && (is_own_option(key) || takes_viewer(key)));
}

std::string argument_of_flag(const std::string& key, bool on) {
  if (value_kind(key) == ValueKind::formula) return fmt::format("-{}={:d}", key, on);
  return "-" + key + (on ? "" : "=false");
}

}  // namespace

Settings CaseReader::settings() {
  std::vector<Setting> given;
  together(comm_, [&] { given = command_line(); });
  require_agreement(given);
  const FileReader read = shared_reader(comm_);
  Options options = merge_settings(given, read);
  for (const auto& [key, value] : case_.options_) {
    const bool* on = std::get_if<bool>(&value);
    if (on != nullptr && !*on && is_off_when_absent(canonical_key(key)))
      options.erase(canonical_key(key));
  }
  Settings settings = read_settings(options, read);
  for (const auto& [name, function] : case_.functions_) {
    settings.description.functions.push_back(
        {.name = name,
         .arity = function.first,
         .evaluate = formula::callback(without_exceptions(name, function.second)),
         .origin = "Case::define"});
  }
  return settings;
}

std::string CaseReader::callback_error() const { return first_text(comm_, callback_error_); }

std::vector<Setting> CaseReader::command_line() const {
  std::vector<Setting> settings;
  const auto add = [&](const std::string& argument) {
    settings.push_back(command_line_settings({&argument, 1}).front());
    settings.back().place = argument_place;
  };
  for (const std::filesystem::path& file : case_.files_) add("-options_file=" + file.string());
  for (const auto& [key, value] : case_.options_) {
    if (const auto* array = std::get_if<NdArray>(&value)) {
      settings.push_back(setting_of(key, *array));
    } else if (const auto* items = std::get_if<std::vector<std::string>>(&value)) {
      add(fmt::format("-{}={}", key, join_items(value_kind(key), *items)));
    } else if (const auto* on = std::get_if<bool>(&value)) {
      add(argument_of_flag(key, *on));
    } else {
      add(fmt::format("-{}={}", key, std::get<std::string>(value)));
    }
  }
  return settings;
}

// Ranks that each mean a case of their own would solve a mixture of them.
void CaseReader::require_agreement(const std::vector<Setting>& command_line) const {
  if (size_of(comm_) == 1) return;
  Checksum checksum;
  for (const Setting& setting : command_line) {
    checksum.add(setting.key + "=" + setting.value.value_or(""));
    if (setting.content) checksum.add(*setting.content);
  }
  for (const auto& [name, function] : case_.functions_)
    checksum.add(fmt::format("{}({})", name, function.first));
  const auto own = static_cast<std::uint64_t>(checksum.value());
  if (std::ranges::count(all_gather(comm_, {own}), own) == size_of(comm_)) return;
  refuse(
      "the ranks were given different cases; give them the same options and arrays, or let each "
      "solve its own on the communicator COMM_SELF");
}

// An exception on one rank would leave the others waiting. As NaN it reaches them all.
RowFunction CaseReader::without_exceptions(const std::string& name, RowFunction function) {
  return [this, name, function = std::move(function)](auto arguments, auto result) {
    try {
      return function(arguments, result);
    } catch (const std::exception& error) {
      callback_error_ = fmt::format(" ({} threw: {})", name, error.what());
    } catch (...) {
      callback_error_ = fmt::format(" ({} threw)", name);
    }
    std::ranges::fill(result, NAN);
  };
}

}  // namespace pide
