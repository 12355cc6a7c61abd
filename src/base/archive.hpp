#pragma once

#include <algorithm>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/checkpoint.hpp"
#include "base/interval.hpp"

namespace pide {

/// Saves named values to a checkpoint, or restores them from it, so that a class lists its members
/// once. A value that the checkpoint lacks stays as it is.
class Archive {
 public:
  [[nodiscard]] static Archive saving(Checkpoint& to) { return {&to, nullptr, ""}; }
  [[nodiscard]] static Archive restoring(const Checkpoint& from) { return {nullptr, &from, ""}; }

  [[nodiscard]] bool restores() const { return from_ != nullptr; }
  /// For the names within a group.
  [[nodiscard]] Archive operator[](const std::string& group) const {
    return {to_, from_, prefix_ + group + "."};
  }

  /// Each returns whether the checkpoint has the value.
  bool operator()(const std::string& name, std::vector<double>& values) const {
    return transfer(&Checkpoint::records, name, values);
  }
  /// One with some values for each cell of the patch.
  bool array(const std::string& name, std::vector<double>& values) const {
    return transfer(&Checkpoint::arrays, name, values);
  }
  template <class Number>
    requires std::is_arithmetic_v<Number>
  bool operator()(const std::string& name, Number& number) const {
    std::vector list{static_cast<double>(number)};
    const bool is_there = (*this)(name, list);
    number = static_cast<Number>(list.at(0));
    return is_there;
  }
  bool operator()(const std::string& name, std::vector<Interval>& ranges) const {
    std::vector<double> list;
    for (const auto [lo, hi] : ranges) list.insert(list.end(), {-lo, hi});
    const bool is_there = (*this)(name, list);
    ranges.resize(list.size() / 2);
    for (std::size_t k = 0; k < ranges.size(); ++k) ranges[k] = {-list[2 * k], list[2 * k + 1]};
    return is_there;
  }

 private:
  Archive(Checkpoint* to, const Checkpoint* from, std::string prefix)
      : to_(to), from_(from), prefix_(std::move(prefix)) {}

  bool transfer(Records Checkpoint::* kind, const std::string& name,
                std::vector<double>& values) const {
    if (!restores()) {
      if (!values.empty()) (to_->*kind)[prefix_ + name] = values;
      return true;
    }
    const auto found = (from_->*kind).find(prefix_ + name);
    if (found != (from_->*kind).end()) values = found->second;
    return found != (from_->*kind).end();
  }

  Checkpoint* to_;
  const Checkpoint* from_;
  std::string prefix_;
};

}  // namespace pide
