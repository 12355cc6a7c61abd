// What the names of columns and dimensions say.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/box.hpp"

namespace pide {

/// It follows x, y and z.
inline constexpr int time_axis = max_dimension;

/// The first word of a heading, in lower case.
[[nodiscard]] std::string column_name(std::string_view heading);
/// Without an end in brackets.
[[nodiscard]] std::string_view without_unit(std::string_view heading);
/// What stands in those brackets.
[[nodiscard]] std::string unit_of(std::string_view heading);

/// The axis that a name such as x, lat, depth or date stands for.
[[nodiscard]] std::optional<int> axis_named(std::string_view heading);

/// The heading that matches most closely: exactly, or but for its unit, its case or all after its
/// first word. Refuses two that match alike.
[[nodiscard]] std::optional<std::size_t> find_heading(std::span<const std::string> header,
                                                      std::string_view name,
                                                      const std::string& place);

/// Some of them, for a message.
[[nodiscard]] std::string listed(std::span<const std::string> names);

}  // namespace pide
