#include "io/input/headings.hpp"

#include <algorithm>
#include <array>

#include "base/fail.hpp"
#include "io/input/strings.hpp"

namespace pide {

std::string column_name(std::string_view heading) {
  return lower_case(leading(heading, is_name_part));
}

std::string_view without_unit(std::string_view heading) {
  return trimmed(heading.substr(0, heading.find_first_of("([")));
}

std::string unit_of(std::string_view heading) {
  const std::vector<std::string_view> parts = split(heading, "()[]");
  return parts.size() > 1 ? std::string(trimmed(parts[1])) : "";
}

std::optional<int> axis_named(std::string_view heading) {
  constexpr std::array<std::string_view, time_axis + 1> names{
      "x r nx xc lon long longitude easting east rlon radius west_east projection_x_coordinate",
      "y ny yc lat latitude northing north rlat south_north projection_y_coordinate",
      "z nz zc depth height altitude elevation level lev layer",
      "t time times date datetime date_time timestamp valid_time yyyymmdd datum mess_datum zeit"};
  std::string name = column_name(heading);
  if (name.find('_') == 1 && contains("xyz", name[0])) name.resize(1);  // As in x_m.
  for (int axis = 0; const std::string_view own : names) {
    if (is_among(name, split_words(own))) return axis;
    ++axis;
  }
  return {};
}

std::optional<std::size_t> find_heading(std::span<const std::string> header, std::string_view name,
                                        const std::string& place) {
  const auto distance = [&](const std::string& heading) {
    const std::array matches{heading == name, without_unit(heading) == name,
                             lower_case(heading) == lower_case(name),
                             lower_case(without_unit(heading)) == lower_case(name),
                             column_name(heading) == lower_case(name)};
    const auto first = std::ranges::find(matches, true);
    return first == matches.end() ? std::nullopt : std::optional(first - matches.begin());
  };
  const auto best = std::ranges::min_element(header, {}, [&](const std::string& heading) {
    return distance(heading).value_or(PTRDIFF_MAX);
  });
  if (best == header.end() || !distance(*best)) return {};
  const auto rival = std::ranges::find(best + 1, header.end(), distance(*best), distance);
  if (rival != header.end()) {
    refuse("{}: {} could mean the column {} or {}; name one in full, or rename it", place,
           excerpt(name), excerpt(*best), excerpt(*rival));
  }
  return best - header.begin();
}

std::string listed(std::span<const std::string> names) {
  constexpr std::size_t most = 30;
  std::string text;
  for (const std::string& name : names.first(std::min(names.size(), most))) {
    if (!name.empty()) text += (text.empty() ? "" : ", ") + excerpt(name);
  }
  return names.size() > most ? text + ", ..." : text;
}

}  // namespace pide
