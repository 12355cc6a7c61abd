#include "control/error_weights.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "control/constants.hpp"
#include "control/ranks.hpp"

namespace pide {
namespace {

constexpr double above_underflow = 1e-290;

}  // namespace

ErrorWeights::ErrorWeights(Setting setting)
    : setting_(std::move(setting)),
      widest_(setting_.data.size()),
      middles_(widest_.size()),
      moving_(widest_.size()),
      space_errors_(widest_.size()),
      earlier_errors_(widest_.size()),
      surveyed_errors_(widest_.size()),
      fields_(widest_.size()),
      tolerance_(nominal()) {
  if (setting_.given.absolute) *setting_.given.absolute *= setting_.given.looseness;
  setting_.seeds.resize(widest_.size());
}

void ErrorWeights::keep(const Archive& archive) {
  archive("scales", widest_);
  archive("middles", middles_);
  archive("moving", moving_);
  archive("amplification", amplification_);
  archive("space_errors", space_errors_);
  archive("earlier_errors", earlier_errors_);
  archive("surveyed_errors", surveyed_errors_);
}

void ErrorWeights::widen(const Ranges& ranges) {
  for (std::size_t field = 0; field < widest_.size(); ++field)
    widest_[field] = std::max(widest_[field], ranges[field].width());
}

void ErrorWeights::set_space_errors(std::span<const double> errors, const Ranges& now,
                                    double lasting) {
  for (std::size_t field = 0; field < errors.size(); ++field) {
    const bool varies =
        now[field].width() > 10 * tuned::least_relative_error * now[field].magnitude();
    // Rounded in the field's own units, and down, or an old error would last for ever.
    const double unit = std::max(widest_[field], least_width);
    earlier_errors_[field] = unit / rounded_norm(unit / (lasting * surveyed_errors_[field]));
    surveyed_errors_[field] = varies ? std::max(errors[field], earlier_errors_[field]) : 0;
    space_errors_[field] = varies ? rounded_norm(errors[field] / now[field].width()) : 0;
  }
}

void ErrorWeights::set_departures(std::span<const double> departures) {
  for (std::size_t field = 0; field < departures.size(); ++field)
    moving_[field] = std::max(moving_[field], tuned::range_per_departure * departures[field]);
  if (!heeds_departures()) std::ranges::fill(moving_, infinity);
}

// After a sudden fall of the tolerance, a multistep method would take what Newton's method has left
// in its past for an error of the next step, which no cut of that step can cure.
void ErrorWeights::set_growth(double growth, Stepping stepping) {
  const double wanted = growth > 1 ? tuned::amplification_by_growth : 1;
  amplification_ = stepping == Stepping::implicit ? std::min(wanted, 2 * amplification_) : wanted;
}

bool ErrorWeights::heeds_departures() const {
  return !setting_.given.relative && !setting_.given.absolute &&
         !std::ranges::equal(moving_, widest_, std::greater_equal());
}

double ErrorWeights::nominal() const {
  return setting_.given.looseness *
         setting_.given.relative.value_or(setting_.fixed.value_or(tuned::uniform_tolerance));
}

// Each field is measured against what is left of it, since an error that changed its sign could set
// off a reaction. Neither its units nor an offset matter.
void ErrorWeights::measure(const Ranges& now, const Ranges& boundary, Stepping stepping) {
  const std::optional<double> absolute = setting_.given.absolute;
  double least = infinity;
  for (int index = 0; Field & field : fields_) {
    Interval present = boundary[index];
    present.include(now[index]);
    Interval travelled = setting_.data[index];
    travelled.include(now[index]);
    middles_[index].include(now[index].middle());
    field.size = std::max(widest_[index], travelled.width());
    const double remaining = std::min(present.magnitude(), field.size);
    const double travel = std::min(remaining, middles_[index].width());
    field.amplitude = std::min(std::max(present.width(), travel), remaining);
    if (field.amplitude == 0) field.amplitude = remaining;

    const double floor =
        setting_.seeds[index] && remaining > 0
            ? above_underflow
            : (nominal() > 0
                   ? std::min(setting_.given.looseness * tuned::tightest_tolerance, nominal()) *
                         field.size
                   : 0);
    field.allowed = absolute.value_or(std::max(aim(index, now[index], remaining, travel), floor));
    field.unmatched = field.allowed + (absolute ? nominal() * present.magnitude() : 0);
    if (!absolute && field.size <= least_width) field.allowed = infinity;
    if (field.size > least_width) least = std::min(least, field.unmatched / field.amplitude);
    ++index;
  }
  tolerance_ = least < infinity ? least : std::max(nominal(), tuned::tightest_tolerance);
  for (Field& field : fields_)
    field.allowed *= matching(stepping, absolute ? tolerance_ : field.allowed / field.amplitude);
  per_value_ = std::max(absolute ? nominal() * matching(stepping, tolerance_) : 0,
                        tuned::least_relative_error);
}

// Unless it is given, it follows the error in space (Lawson, Berzins and Dew). What never changes,
// as the terrain under a water level, makes no error and must not excuse one.
double ErrorWeights::aim(int field, const Interval& now, double remaining, double travel) const {
  if (setting_.given.relative) return nominal() * remaining;
  const double moving = moving_[field] > 0 ? moving_[field] : infinity;
  const double most = tuned::loosest_tolerance * std::min(remaining, moving);
  if (setting_.fixed || surveyed_errors_[field] == 0) return std::min(nominal() * remaining, most);
  const double in_space = std::max(space_errors_[field] * now.width(), earlier_errors_[field]);
  const double least = nominal() * std::max(travel - tuned::uniform_travel * now.width(), 0.0);
  const double share =
      setting_.given.is_search ? tuned::share_while_searching : tuned::share_of_space_error;
  return std::min(std::max(share * in_space, least), most);
}

// So that each method ends within about ten tolerances. The error of a whole run goes as the
// tolerance under the others, and as its power 2/3 under prkc.
double ErrorWeights::matching(Stepping stepping, double tolerance) const {
  const bool is_own = setting_.given.relative || setting_.given.absolute ||
                      (setting_.fixed && stepping == Stepping::chebyshev);
  if (!estimates_all_errors(stepping) || (is_own && !setting_.is_chosen)) return 1;
  const double for_growth = 1 / amplification_;
  if (stepping != Stepping::chebyshev || !(tolerance < infinity)) return for_growth;
  constexpr double gain = 1 / tuned::chebyshev_accumulation;
  return for_growth * std::min(gain * std::sqrt(gain * for_growth * tolerance), 1.0);
}

double ErrorWeights::allowed(int field, const Interval& range) const {
  const double own = allowed(field) < infinity ? allowed(field) : nominal() * range.magnitude();
  return own + per_value_ * range.magnitude() + above_underflow;
}

}  // namespace pide
