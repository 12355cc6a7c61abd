#include "problem/array_axis.hpp"

#include <algorithm>
#include <cmath>

namespace pide {

ArrayAxis::ArrayAxis(const Interval& range, int size)
    : range_(range),
      size_(size),
      round_off_(std::max(1e-10 * mean_width(), 4e-16 * range.magnitude())) {}

ArrayAxis::ArrayAxis(std::vector<double> faces)
    : ArrayAxis({faces.front(), faces.back()}, static_cast<int>(faces.size()) - 1) {
  faces_ = std::move(faces);
}

double ArrayAxis::face(int index) const {
  return faces_.empty() ? std::lerp(range_.lo, range_.hi, static_cast<double>(index) / size_)
                        : faces_[index];
}

int ArrayAxis::index_at(double coordinate) const {
  const double place = (coordinate - range_.lo + round_off_) / range_.width() * size_;
  const int even = place > 0 ? static_cast<int>(std::min(place, size_ - 1.0)) : 0;
  coordinate += round_off_;
  if (faces_.empty() || (faces_[even] <= coordinate && coordinate < faces_[even + 1])) return even;
  return static_cast<int>(std::upper_bound(faces_.begin() + 1, faces_.end() - 1, coordinate) -
                          faces_.begin() - 1);
}

}  // namespace pide
