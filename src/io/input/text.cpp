#include "io/input/text.hpp"

#include <utf8.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <utility>

#include "base/fail.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

// What stands for bytes that are not UTF-8.
constexpr std::string_view replacement = "\ufffd";

std::string with_line_feeds(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  char previous = '\0';
  for (const char c : text) {
    if (c != '\n' || previous != '\r') result += c == '\r' ? '\n' : c;
    previous = c;
  }
  return result;
}

struct Lookalike {
  std::string_view typed;
  std::string_view plain;
};

constexpr auto lookalikes = std::to_array<Lookalike>({
    // Quotes
    {"\u201c", "\""},
    {"\u201d", "\""},
    {"\u201e", "\""},
    {"\u00ab", "\""},
    {"\u00bb", "\""},
    {"\u2018", "'"},
    {"\u2019", "'"},
    {"\u201a", "'"},
    // The minus sign, hyphens and dashes
    {"\u2212", "-"},
    {"\u2010", "-"},
    {"\u2011", "-"},
    {"\u2012", "-"},
    {"\u2013", "-"},
    {"\u2014", "-"},
    {"\uff0d", "-"},
    // Spaces: non-breaking, wide and thin
    {"\u00a0", " "},
    {"\u202f", " "},
    {"\u2002", " "},
    {"\u2003", " "},
    {"\u2007", " "},
    {"\u2009", " "},
    {"\u200a", " "},
    {"\u3000", " "},
    {"\f", " "},
    // Invisible: zero-width spaces, the byte-order mark, direction marks and the soft hyphen
    {"\u200b", ""},
    {"\u2060", ""},
    {"\ufeff", ""},
    {"\u200e", ""},
    {"\u200f", ""},
    {"\u00ad", ""},
    // Operators
    {"\u00d7", "*"},
    {"\u2264", "<="},
    {"\u2265", ">="},
    {"\u2260", "!="},
});

const Lookalike* lookalike_at(std::string_view text) {
  if (is_ascii(text.front()) && !is_control(text.front())) return nullptr;
  for (const Lookalike& lookalike : lookalikes) {
    if (text.starts_with(lookalike.typed)) return &lookalike;
  }
  return nullptr;
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    refuse("cannot read '{}': it is a folder; name a file in it", path.string());
  }
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1U << 16U> block{};
  while (file) {
    file.read(block.data(), block.size());
    bytes.append(block.data(), file.gcount());
    if (bytes.size() > max_file_bytes) {
      refuse("cannot read '{}': it is larger than {} MiB, the limit for options files and tables",
             path.string(), max_file_bytes >> 20U);
    }
  }
  if (!file.eof()) {
    const std::string cause = std::generic_category().message(errno);
    refuse("cannot read '{}': {}", path.string(), cause);
  }
  return bytes;
}

std::string decode_text(std::string_view bytes, const std::string& name) {
  if (contains(bytes, '\0')) refuse("{}: the file is UTF-16 or damaged; save it as UTF-8", name);
  if (bytes.ends_with('\x1a')) bytes.remove_suffix(1);  // The end-of-file mark of DOS.

  const std::string text = with_line_feeds(bytes);
  const auto binary = std::find_if(text.begin(), text.end(),
                                   [](char c) { return is_control(c) && !contains("\t\n\f", c); });
  if (binary != text.end()) {
    refuse(
        "{}:{}: the file is damaged or not text (it holds the byte {:#04x}); save it as plain "
        "text or CSV",
        name, 1 + std::count(text.begin(), binary, '\n'), static_cast<int>(*binary));
  }
  return utf8::replace_invalid(text);
}

bool is_decoded(std::string_view text) { return text.find(replacement) == std::string_view::npos; }

void require_decoded(std::string_view text, const std::string& place) {
  if (is_decoded(text)) return;
  refuse("{}: {} has a character that is not UTF-8, shown as {}; save the file as UTF-8", place,
         excerpt(trimmed(text)), replacement);
}

std::string decoded_part(std::string_view text) {
  std::string part(text);
  for (std::size_t at = 0; (at = part.find(replacement, at)) != std::string::npos;)
    part.replace(at, replacement.size(), replacement.size(), ' ');
  return std::string(trimmed(part));
}

bool is_plain_text(std::string_view bytes) {
  return std::none_of(bytes.begin(), bytes.end(), is_control) && utf8::is_valid(bytes) &&
         is_decoded(bytes) && PlainText(std::string(bytes)).text() == bytes;
}

PlainText::PlainText(std::string typed) : typed_(std::move(typed)) {
  text_.reserve(typed_.size());
  for (std::size_t at = 0; at < typed_.size();) {
    if (const Lookalike* lookalike = lookalike_at(std::string_view(typed_).substr(at))) {
      text_ += lookalike->plain;
      at += lookalike->typed.size();
      anchors_.push_back({.plain = text_.size(), .typed = at});
    } else {
      text_ += typed_[at++];
    }
  }
}

std::string PlainText::as_typed(std::string_view part) const {
  const auto start = static_cast<std::size_t>(part.data() - text_.data());
  const std::size_t from = typed_offset(start);
  return typed_.substr(from, typed_offset(start + part.size()) - from);
}

std::size_t PlainText::typed_offset(std::size_t plain) const {
  const auto later = std::partition_point(anchors_.begin(), anchors_.end(),
                                          [&](const Anchor& a) { return a.plain <= plain; });
  const Anchor& anchor = *std::prev(later);
  return anchor.typed + (plain - anchor.plain);
}

}  // namespace pide
