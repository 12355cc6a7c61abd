#include "formula/source.hpp"

#include <algorithm>
#include <cctype>

#include "base/fail.hpp"

namespace pide::formula {
namespace {

// The text around a column, on one line and in ASCII, so that no character is cut in two.
std::string excerpt(std::string_view text, int column) {
  constexpr int reach = 60;
  const std::size_t begin = std::max(column - 1 - reach, 0);
  const std::size_t end = column + reach;
  std::string shown = begin > 0 ? "..." : "";
  for (const unsigned char byte : text.substr(begin, end - begin)) {
    const bool continues_character = (byte & 0xC0U) == 0x80U;
    if (continues_character) continue;
    shown += byte > '~' ? '?' : static_cast<char>(std::max<int>(byte, ' '));
  }
  return end < text.size() ? shown + "..." : shown;
}

}  // namespace

std::optional<Source> split_at_word(Source& source, const std::string& word) {
  const auto ends_word = [&](std::size_t at) {
    return at >= source.text.size() ||
           (std::isalnum(static_cast<unsigned char>(source.text[at])) == 0 &&
            source.text[at] != '_');
  };
  for (std::size_t at = source.text.find(word, 1); at != std::string::npos;
       at = source.text.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if (!ends_word(at - 1) || !ends_word(end)) continue;
    Source rest{std::string(end, ' ') + source.text.substr(end), source.origin};
    source.text.resize(at);
    return rest;
  }
  return {};
}

void refuse_at(const Source& source, int column, std::string_view problem) {
  refuse("{}: column {} of \"{}\": {}", source.origin, column, excerpt(source.text, column),
         problem);
}

}  // namespace pide::formula
