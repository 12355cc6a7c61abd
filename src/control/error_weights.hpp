// The error that a step may make in each field: the one definition, for every estimate and for
// Newton's method. A value u may err by allowed(field) + per_value() |u|.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/archive.hpp"
#include "kinetic/method.hpp"
#include "problem/problem.hpp"

namespace pide {

/// The width given to a field that is 0 everywhere.
inline constexpr double least_width = 1e-30;

/// What the user allows in a step.
struct Tolerances {
  std::optional<double> relative{};
  std::optional<double> absolute{};
  double looseness = 1;    ///< A factor of these, and of the defaults.
  bool is_search = false;  ///< Whether the grid is being chosen.
};

class ErrorWeights {
 public:
  struct Setting {
    Tolerances given{};
    /// The default of a method that does not follow the error in space.
    std::optional<double> fixed{};
    bool is_chosen = false;     ///< Whether the method is, so that a tolerance must serve any.
    Ranges data{};              ///< Of the initial and boundary data.
    std::vector<bool> seeds{};  ///< The fields whose least remains may grow back.
  };

  explicit ErrorWeights(Setting setting);
  void keep(const Archive& archive);

  void widen(const Ranges& ranges);
  /// The widest range of each field so far.
  [[nodiscard]] const std::vector<double>& scales() const { return widest_; }
  /// Mean errors, of fields with the ranges `now`. It is 0 where the grid makes none. A `lasting`
  /// part of the earlier ones stays.
  void set_space_errors(std::span<const double> errors, const Ranges& now, double lasting = 0);
  /// How far each field is from its initial data, as a root mean square.
  void set_departures(std::span<const double> departures);
  /// Whether a departure is still so small beside its field's range that it sets the tolerance.
  [[nodiscard]] bool heeds_departures() const;
  /// The exponent by which a source could amplify an error over the run, after a step of some kind.
  void set_growth(double growth, Stepping stepping);
  [[nodiscard]] bool sees_growth() const { return amplification_ > 1; }
  /// Before a step.
  void measure(const Ranges& now, const Ranges& boundary, Stepping stepping);

  /// Infinite for a field that starts from nothing, and so has no size yet.
  [[nodiscard]] double allowed(int field) const { return fields_[field].allowed; }
  [[nodiscard]] double per_value() const { return per_value_; }
  /// For an error that does not add up over the steps, whatever their method. Without a size it is
  /// 0.
  [[nodiscard]] double unmatched(int field) const { return fields_[field].unmatched; }
  /// For all values of a field that has come to a range, which gives it a size.
  [[nodiscard]] double allowed(int field, const Interval& range) const;
  /// For a number of some size that has no error in space.
  [[nodiscard]] double allowed_if_uniform(double size, Stepping stepping) const {
    return (nominal() * size + setting_.given.absolute.value_or(0)) * matching(stepping, nominal());
  }
  /// The widest range, or for a field that is the same in all cells, how far it has come.
  [[nodiscard]] double size(int field) const { return fields_[field].size; }
  /// By how much it varies at present, in space or else in time.
  [[nodiscard]] double amplitude(int field) const { return fields_[field].amplitude; }
  /// The least error over amplitude that the fields would be allowed under some stepping.
  [[nodiscard]] double tolerance(Stepping stepping) const {
    return tolerance_ * matching(stepping, tolerance_);
  }

 private:
  struct Field {
    double size = 0;
    double amplitude = 0;
    double allowed = 0;
    double unmatched = 0;
  };

  [[nodiscard]] double nominal() const;
  [[nodiscard]] double aim(int field, const Interval& now, double remaining, double travel) const;
  [[nodiscard]] double matching(Stepping stepping, double tolerance) const;

  Setting setting_;
  std::vector<double> widest_;
  Ranges middles_;                       ///< Where the middle of each range has been.
  std::vector<double> moving_;           ///< The part of each range that is no fixed background.
  std::vector<double> space_errors_;     ///< Over the width of the range.
  std::vector<double> earlier_errors_;   ///< What was left of earlier ones then,
  std::vector<double> surveyed_errors_;  ///< and the greater of both.
  std::vector<Field> fields_;
  double per_value_ = 0;
  double tolerance_;
  double amplification_ = 1;
};

}  // namespace pide
