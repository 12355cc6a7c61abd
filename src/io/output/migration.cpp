#include "io/output/migration.hpp"

#include <array>
#include <span>
#include <string>
#include <utility>

namespace pide {
namespace {

constexpr std::array first_rates{
    "backward_speed_x", "forward_speed_x", "backward_speed_y",        "forward_speed_y",
    "backward_speed_z", "forward_speed_z", "minus_least_diffusivity", "diffusivity",
    "reaction",         "boundary",        "imaginary_speed"};
constexpr std::array later_rates{"growth", "minus_least_capacity", "capacity", "parabolic",
                                 "drift"};

/// Takes values off the front of a list, as far as it goes.
class Unpacker {
 public:
  Unpacker(Records& records, const std::string& name) : records_(records) {
    if (records.contains(name)) rest_ = records.at(name);
  }

  void list(const std::string& name, std::size_t count) {
    if (rest_.size() < count) return;
    records_[name].assign(rest_.begin(), rest_.begin() + static_cast<std::ptrdiff_t>(count));
    rest_ = rest_.subspan(count);
  }
  void each(const std::string& prefix, std::span<const char* const> names) {
    for (const char* name : names) list(prefix + name, 1);
  }

 private:
  Records& records_;
  std::span<const double> rest_;
};

}  // namespace

void name_packed_records(Records& records) {
  if (!records.contains("envelope")) return;
  const std::size_t fields = records.at("scales").size();
  constexpr std::array groups{"bounds.attained.", "bounds.rates."};
  Unpacker envelope(records, "envelope");
  envelope.each("bounds.", std::array{"until", "sampled_stiffness"});
  for (const char* group : groups) envelope.each(group, first_rates);
  for (const char* name : {"bounds.core", "bounds.boundary", "bounds.ranges"})
    envelope.list(name, 2 * fields);
  for (const std::string group : groups) {
    records[group + "growth"] = {records.at(group + "reaction").at(0) / 10};  // If it lacks that.
    envelope.each(group, later_rates);
  }
  Unpacker(records, "step_size")
      .each("step.", std::array{"planned", "cap", "suggested", "last", "k"});
  Unpacker(records, "counts").each("", std::array{"stages", "inner_steps", "rejected_steps"});
  Unpacker(records, "growth").each("", std::array{"growth_rate", "growing_since"});
  Unpacker(records, "method_choice").each("choice.", std::array{"current"});
  Unpacker(records, "steady_search").each("steady.", std::array{"is_found"});
}

}  // namespace pide
