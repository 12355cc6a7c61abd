#include "io/input/keys.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "base/fail.hpp"
#include "io/input/strings.hpp"
#include "io/input/text.hpp"

namespace pide {
namespace {

constexpr std::array formula_keys{"flux_x",  "flux_y",   "flux_z", "diffusion",    "diffusivity",
                                  "initial", "source",   "exact",  "conductivity", "bc",
                                  "storage", "capacity", "inside"};
constexpr std::array formula_prefixes{
    "bc_",       "define_",  "parabolic_flux_", "conductivity_", "spacing_", "probe_",
    "integral_", "derived_", "point_source_",   "ode_",          "stop_when"};
constexpr std::array families{"define",   "table",   "data",         "probe",
                              "integral", "derived", "point_source", "ode"};

// The other options that have no underscore to tell them from a name in a formula.
constexpr std::array one_word_keys{
    "domain", "fields", "bounds",  "cfl",    "output",   "overwrite", "restart", "spectrum",
    "help",   "info",   "version", "steady", "geometry", "simd",      "kernel",  "accuracy"};

// PETSc's limit, with the dash and the final zero.
constexpr std::size_t max_key_length = 510;

bool is_key_part(char c) { return is_name_part(c) || c == '-'; }

bool is_infinity(std::string_view word) {
  return is_among(lower_case(word), std::array{"inf", "infinity"});
}

}  // namespace

ValueKind value_kind(std::string_view key) {
  const std::string name = canonical_key(key);
  const auto starts_with = [&](const char* prefix) { return name.starts_with(prefix); };
  if (is_among(name, formula_keys) || std::ranges::any_of(formula_prefixes, starts_with))
    return ValueKind::formula;
  const bool path = name == "output" || name == "options_file_yaml" || name.starts_with("table_") ||
                    name.starts_with("data_") || name.ends_with("_file") ||
                    name.ends_with("_view") || name.ends_with("_monitor");
  return path ? ValueKind::path : ValueKind::other;
}

std::string join_items(ValueKind kind, std::span<const std::string> items) {
  return fmt::format("{}", fmt::join(items, kind == ValueKind::formula ? "; " : ","));
}

std::string_view given_name(std::string_view key) {
  std::string folded = lower_case(key);
  std::ranges::replace(folded, '-', '_');
  for (const std::string_view family : families) {
    if (folded.starts_with(std::string(family) + '_')) return key.substr(family.size() + 1);
  }
  return {};
}

void check_key(std::string_view key, const std::string& place) {
  if (key.empty() || !is_letter(key.front()) || leading(key, is_key_part) != key ||
      key.size() > max_key_length || is_infinity(key) || !is_plain_text(key)) {
    refuse("{}: {} is not the name of an option; use up to {} letters, digits and underscores",
           place, excerpt(key), max_key_length);
  }
}

std::string canonical_key(std::string_view key) {
  const std::string_view name = given_name(key);
  std::string folded = lower_case(key.substr(0, key.size() - name.size()));
  std::replace(folded.begin(), folded.end(), '-', '_');
  if (folded == "ts_time_step") return "ts_dt";  // PETSc's name for it from 3.25 on.
  return folded.append(name);
}

std::string_view leading_key(std::string_view text) {
  const std::size_t dashes = leading(text, [](char c) { return c == '-'; }).size();
  if (dashes != 1 && dashes != 2) return {};
  text.remove_prefix(dashes);
  // --dry-run is a key, but -u-v is a formula.
  const std::string_view key = leading(text, dashes == 2 ? is_key_part : is_name_part);
  const std::string_view rest = text.substr(key.size());
  const bool ends = rest.empty() || (contains(" \t\n#=:", rest.front()) && !rest.starts_with("=="));
  if (key.empty() || !is_letter(key.front()) || !ends || is_infinity(key)) return {};
  return key;
}

bool ends_formula(std::string_view key) {
  return key.find_first_of("_-") != std::string_view::npos ||
         value_kind(key) == ValueKind::formula || is_among(lower_case(key), one_word_keys);
}

}  // namespace pide
