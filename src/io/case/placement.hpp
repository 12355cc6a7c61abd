// Where the values of a stored array lie in the domain, and in time.
#pragma once

#include <string>

#include "io/case/calendar.hpp"
#include "io/input/headings.hpp"
#include "io/input/stored_array.hpp"
#include "problem/held_tiles.hpp"

namespace pide {

/// Its refusals say what is wrong with "it"; the caller adds which file that is.
class Placement {
 public:
  /// Finds the dimension for each axis of a domain, and for time.
  Placement(StoredArray array, int dimension);

  /// None unless it has several slices, with dates.
  [[nodiscard]] std::optional<Date> first_date() const;
  /// Those of all its slices, ascending; none if there is only one.
  [[nodiscard]] std::vector<double> times(const Calendar& calendar) const;
  /// From now on, slices count from this one.
  void start_at(int slice) { along_[time_axis].first = slice; }
  /// Of its part within the domain, from which tiles count from now on. It must cover that.
  [[nodiscard]] ArrayAxes tile(const Mesh& mesh);

  void read(int slice, const Box& tiles, std::span<double> values) const;

  /// How it was read, once it is tiled.
  [[nodiscard]] std::string describe() const;
  /// How to find a missing tile in the file, if its place does not say that. It ends a sentence.
  [[nodiscard]] std::string locate(const Index& tile, const std::string& file) const;
  [[nodiscard]] const std::string& part() const { return array_.part; }

 private:
  struct Along {
    int dimension = -1;  ///< −1 if the array does not vary along this axis.
    bool is_reversed = false;
    int first = 0;
    Interval extent;  ///< Of all its tiles, if it has coordinates.
  };

  void assign_axes(std::vector<int> spatial);
  [[noreturn]] void refuse_shape() const;
  [[nodiscard]] const Dimension& dimension_of(int axis) const {
    return array_.dimensions[along_[axis].dimension];
  }
  /// In the file, the least index of `count` tiles from `from` on.
  [[nodiscard]] std::size_t index_of(int axis, int from, int count) const;

  StoredArray array_;
  int dimension_;
  std::array<Along, time_axis + 1> along_;
};

}  // namespace pide
