#include "io/input/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <system_error>

#include "base/fail.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

template <class Number>
std::optional<Number> convert(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return number;
}

// Those of (pi - 1)/2, (pi + 1) are no pair.
std::string_view without_brackets(std::string_view text) {
  int depth = 0;
  const auto closes = [&](char c) {
    depth += static_cast<int>(contains("([", c)) - static_cast<int>(contains(")]", c));
    return depth == 0;
  };
  const bool enclosed = text.size() > 1 && std::ranges::find_if(text, closes) == text.end() - 1 &&
                        text.back() == (text.front() == '[' ? ']' : ')');
  return enclosed ? trimmed(text.substr(1, text.size() - 2)) : text;
}

std::string_view bare_list(std::string_view text) {
  std::string_view list = without_brackets(trimmed(text));
  if (list.ends_with(',') || list.ends_with(';')) list.remove_suffix(1);
  return list;
}

// Whether the commas of a list could be decimal: they stand between digits while something else
// separates entries (0,5 1,5), or one is followed by a zero that starts no number (0,05).
bool could_have_decimal_commas(std::string_view list) {
  if (contains(list, '.')) return false;
  bool between_digits = false;
  bool other_separator = false;
  const std::vector<std::string_view> pieces = split(list, ",");
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    other_separator |= trimmed(pieces[i]).find_first_of(" \t;") != std::string_view::npos;
    const std::string_view digits = leading(pieces[i], is_digit);
    if (i == 0 || digits.empty()) continue;
    if (digits.size() > 1 && digits.front() == '0') return true;
    between_digits = true;
  }
  return between_digits && other_separator;
}

}  // namespace

std::optional<double> to_number(std::string_view text) {
  std::string spelled = lower_case(text);
  std::replace(spelled.begin(), spelled.end(), 'd', 'e');
  if (spelled.ends_with(".inf")) spelled.erase(spelled.size() - 4, 1);  // As YAML has it.
  const std::optional<double> number = convert<double>(spelled);
  return number && !std::isnan(*number) ? number : std::nullopt;
}

bool could_be_thousands(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const std::size_t head = leading(text, is_digit).size();
  return 1 <= head && head <= 3 && text.front() != '0' && text.size() == head + 4 &&
         contains(".,", text[head]) && leading(text.substr(head + 1), is_digit).size() == 3;
}

double parse_real(std::string_view text, const std::string& origin) {
  text = trimmed(text);
  if (const auto number = to_number(text)) return *number;
  if (contains(text, ',')) {
    refuse("{}: {} is ambiguous; write one number, with a decimal point and no comma", origin,
           excerpt(text));
  }
  refuse("{}: {} is not a number within double precision; write one such as 0.5 or 1e-7", origin,
         excerpt(text));
}

std::int64_t parse_integer(std::string_view text, const std::string& origin, std::int64_t lo,
                           std::int64_t hi) {
  text = trimmed(text);
  if (could_be_thousands(text)) {
    refuse("{}: {} is ambiguous; write a whole number with digits only", origin, excerpt(text));
  }
  std::optional<std::int64_t> integer = convert<std::int64_t>(text);
  if (!integer) {
    const double number = parse_real(text, origin);
    if (number == std::trunc(number) && std::abs(number) < 0x1p63) {
      integer = static_cast<std::int64_t>(number);
    }
  }
  if (!integer || *integer < lo || *integer > hi) {
    refuse("{}: {} must be a whole number from {} to {}", origin, excerpt(text), lo, hi);
  }
  return *integer;
}

std::vector<std::string_view> list_items(std::string_view text) {
  const std::string_view list = bare_list(text);
  return list.find_first_of(",;") == std::string_view::npos ? split_words(list) : split(list, ",;");
}

std::vector<double> parse_reals(std::string_view text, const std::string& origin) {
  const std::string_view list = bare_list(text);
  if (could_have_decimal_commas(list)) {
    refuse("{}: {} is ambiguous; write decimal points, and a comma between all entries", origin,
           excerpt(text));
  }
  std::vector<double> numbers;
  for (const std::string_view entry : split(list, ",;")) {
    const std::vector<std::string_view> words = split_words(entry);
    if (words.empty()) {
      refuse("{}: {} has an empty entry; write a list such as 0,1", origin, excerpt(text));
    }
    for (const std::string_view word : words) numbers.push_back(parse_real(word, origin));
  }
  return numbers;
}

}  // namespace pide
