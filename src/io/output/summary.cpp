#include "io/output/summary.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <nlohmann/json.hpp>

namespace pide {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::array status_names{"completed", "paused", "failed"};

Json fields_json(const std::vector<FieldSummary>& fields) {
  Json json = Json::object();
  for (const FieldSummary& field : fields) {
    Json& entry = json[field.name];
    entry["min"] = field.min;
    entry["max"] = field.max;
    entry["mass"] = field.mass;
    entry["mass_initial"] = field.mass_initial;
    if (field.errors) {
      entry["error_l1"] = field.errors->l1;
      entry["error_l2"] = field.errors->l2;
      entry["error_linf"] = field.errors->linf;
    }
    if (!field.estimate) continue;
    entry["error_estimate"] = field.estimate->error;
    entry["observed_order"] = field.estimate->order.value_or(NAN);
  }
  return json;
}

}  // namespace

std::string summary_json(const Summary& summary, const Provenance& provenance) {
  Json json;
  json["status"] = status_names.at(static_cast<std::size_t>(summary.status));
  json["message"] = summary.message;
  json["time"] = summary.time;
  if (!summary.start_date.empty()) json["start_date"] = summary.start_date;
  if (!summary.time_unit.empty()) json["time_unit"] = summary.time_unit;
  json["steps"] = summary.steps;
  json["stages"] = summary.stages;
  json["inner_steps"] = summary.inner_steps;
  json["methods"] = summary.methods;
  json["ranks"] = summary.ranks;
  json["cells"] = summary.cells;
  json["epsilon"] = summary.epsilon;
  json["k"] = summary.k;
  json["dt"] = summary.dt;
  json["kernel"] = summary.kernel;
  json["solve_seconds"] = summary.solve_seconds;
  json["fields"] = fields_json(summary.fields);
  for (const auto& [name, value] : summary.probes) json["probes"][name] = value;
  for (const auto& [name, own] : summary.probe_errors) json["probe_errors"][name] = own.error;
  json["warnings"] = summary.warnings;
  json["profile"] = summary.profile;
  for (const auto& [name, value] : summary.profile) {
    if (!name.ends_with("seconds") && std::isfinite(value))
      json["profile"][name] = std::llround(value);
  }
  json["format_version"] = format_version;
  json["program_version"] = PIDE_VERSION;
  json["options"] = provenance.options;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace pide
