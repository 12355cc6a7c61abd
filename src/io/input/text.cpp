#include "io/input/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <memory>
#include <optional>
#include <system_error>
#include <type_traits>
#include <utility>

#include "base/fail.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

using namespace std::string_view_literals;

// Converts one encoding to UTF-8.
class Decoder {
 public:
  explicit Decoder(const char* encoding) : handle_(open(encoding), iconv_close) {}

  // Nothing if the bytes are not valid in the encoding.
  std::optional<std::string> operator()(std::string bytes) const {
    std::string text(3 * bytes.size(), '\0');
    char* from = bytes.data();
    char* to = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv(handle_.get(), &from, &unread, &to, &room);
    if (unread > 0) return std::nullopt;
    text.resize(text.size() - room);
    return text;
  }

 private:
  static iconv_t open(const char* encoding) {
    iconv_t handle = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(handle) == -1) {
      refuse("this system cannot decode {}; save the input as UTF-8", encoding);
    }
    return handle;
  }

  std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> handle_;
};

// Null for an encoding of single bytes. Without a byte-order mark, UTF-16 shows by the zero bytes
// of its ASCII characters, which are most of any file of numbers and options.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (zeros[1] > 4 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > 4 * zeros[1]) return "UTF-16BE";
  return nullptr;
}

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

// Line by line, since a file that went through two editors may hold two encodings.
std::string decode_lines(std::string_view bytes) {
  if (std::all_of(bytes.begin(), bytes.end(), is_ascii)) return std::string(bytes);
  const std::array decoders{Decoder("UTF-8"), Decoder("WINDOWS-1252"), Decoder("ISO-8859-1")};
  std::string text;
  for (const std::string_view line : split(bytes, "\n")) {
    for (const Decoder& decode : decoders) {
      if (const auto decoded = decode(std::string(line))) {
        text += *decoded + '\n';
        break;
      }
    }
  }
  text.pop_back();
  return text;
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
    // Invisible: zero-width spaces, direction marks and the soft hyphen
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
  std::optional<std::string> widened;
  if (const char* encoding = wide_encoding(bytes)) widened = Decoder(encoding)(std::string(bytes));
  if (widened) bytes = *widened;
  if (bytes.starts_with("\ufeff")) bytes.remove_prefix("\ufeff"sv.size());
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
  return decode_lines(text);
}

bool is_plain_text(std::string_view bytes) {
  return std::none_of(bytes.begin(), bytes.end(), is_control) &&
         PlainText(decode_text(bytes, "")).text() == bytes;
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
