// Reads and writes options files: `-key value`, with a value bare, "quoted" or $'escaped'.
#include <algorithm>
#include <charconv>
#include <utility>

#include "base/fail.hpp"
#include "io/input/keys.hpp"
#include "io/input/options.hpp"
#include "io/input/settings.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

class Scanner {
 public:
  Scanner(const PlainText& text, std::string name)
      : text_(&text), name_(std::move(name)), rest_(text.text()) {}

  std::vector<Setting> settings() {
    std::vector<Setting> settings;
    while (!rest_.empty() && settings.size() <= max_settings) {
      skip_blanks();
      if (!at_any("%!")) {
        while (!at_line_end() && settings.size() <= max_settings) {
          const std::string_view start = rest_;
          settings.push_back(take_setting());
          require_decoded(start.substr(0, start.size() - rest_.size()), settings.back().place);
          skip_blanks();
        }
      }
      take(rest_of_line().size());
      take(1);
    }
    return settings;
  }

 private:
  [[nodiscard]] std::string place() const { return fmt::format("{}:{}", name_, line_); }
  [[nodiscard]] std::string_view rest_of_line() const { return rest_.substr(0, rest_.find('\n')); }
  [[nodiscard]] bool at_any(std::string_view marks) const {
    return !rest_.empty() && contains(marks, rest_.front());
  }
  [[nodiscard]] bool at_line_end() const { return rest_.empty() || at_any("\n#"); }

  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    line_ += std::count(taken.begin(), taken.end(), '\n');
    rest_.remove_prefix(taken.size());
    return taken;
  }

  // Skips blanks, and a backslash after them that continues the line. Gives what they stand for.
  std::string_view skip_blanks() {
    std::string_view blanks = take(leading(rest_, is_blank).size());
    while (!blanks.empty() && at_any("\\")) {
      const std::size_t end = 1 + leading(rest_.substr(1), is_blank).size();
      if (end < rest_.size() && rest_[end] != '\n') break;
      take(end + 1);
      take(leading(rest_, is_blank).size());
      blanks = " ";
    }
    return blanks;
  }

  [[nodiscard]] std::string spelled(std::string_view part, ValueKind kind) const {
    return kind == ValueKind::path ? text_->as_typed(part) : std::string(part);
  }

  Setting take_setting() {
    const std::string_view key = leading_key(rest_);
    if (key.empty()) {
      require_decoded(rest_.substr(0, rest_.find_first_of(" \t\n")), place());
      refuse(
          "{}: expected an option such as -key value, but found {}; start a comment with #, "
          "and continue a long line with \\",
          place(), excerpt(rest_of_line()));
    }
    Setting setting{.key = std::string(key), .value = std::nullopt, .place = place()};
    take(rest_.find(key) + key.size());
    if (rest_.starts_with(": ") || rest_.starts_with(":\t")) take(1);
    skip_blanks();
    if (at_any("=")) take(1);
    skip_blanks();

    const ValueKind kind = value_kind(key);
    if (rest_.starts_with("$'")) {
      setting.value = take_escaped();
    } else if (at_any("\"'")) {
      setting.value = take_quoted(kind);
    } else if (!at_line_end() && (kind == ValueKind::formula || leading_key(rest_).empty())) {
      setting.value = take_bare(kind);
    }
    return setting;
  }

  // Words up to a comment or the next option.
  std::string take_bare(ValueKind kind) {
    const std::string_view word_ends = kind == ValueKind::path ? " \t\n" : " \t\n#";
    std::string value;
    while (true) {
      value += spelled(take(rest_.find_first_of(word_ends)), kind);
      const std::string_view blanks = skip_blanks();
      const std::string_view key = leading_key(rest_);
      const bool option = !key.empty() && (kind != ValueKind::formula || ends_formula(key));
      if (at_line_end() || option) return value;
      value += blanks;
    }
  }

  // Up to the same quote at the end of a word, so that 'Bob's data' is one value.
  std::string take_quoted(ValueKind kind) {
    const std::string start = place();
    const std::string_view opened = rest_;
    const char quote = take(1).front();
    std::string value;
    while (true) {
      value += spelled(take(rest_.find_first_of(std::string{quote, '\\', '\n'})), kind);
      if (rest_.empty() || at_any("\n")) {
        require_decoded(opened.substr(0, opened.size() - rest_.size()), start);
        refuse("{}: the value has no closing {}; add one, or continue the line with \\", start,
               quote);
      }
      if (rest_.starts_with("\\\n")) {
        take(2);
        continue;
      }
      const std::string_view mark = take(1);
      if (mark.front() == quote && (at_line_end() || at_any(" \t"))) return value;
      value += spelled(mark, kind);
    }
  }

  // As in the shell, $'...' spells any byte as \xNN.
  std::string take_escaped() {
    std::string value;
    take(2);
    while (true) {
      value += take(rest_.find_first_of("'\\\n"));
      if (at_any("'")) break;
      const std::string_view code = rest_.substr(0, 4);
      const char* end = code.data() + code.size();
      unsigned char byte = 0;
      if (code.size() < 4 || !code.starts_with("\\x") ||
          std::from_chars(code.data() + 2, end, byte, 16).ptr != end) {
        refuse("{}: a value in $'...' must close on its line, with no escapes but \\xNN", place());
      }
      value += static_cast<char>(byte);
      take(code.size());
    }
    take(1);
    return value;
  }

  const PlainText* text_;
  std::string name_;
  std::string_view rest_;
  std::ptrdiff_t line_ = 1;
};

// The lightest of the three forms that the scanner reads back unchanged.
std::string written(const std::string& value) {
  const auto bare = [](char c) { return is_letter(c) || is_digit(c) || contains("_.,/+-", c); };
  if (!value.empty() && leading(value, bare) == value && leading_key(value).empty()) return value;
  if (is_plain_text(value) && !contains(value, '"')) return '"' + value + '"';
  std::string escaped = "$'";
  for (const char c : value) {
    const bool literal = is_ascii(c) && !is_control(c) && !contains("'\\", c);
    escaped += literal ? std::string{c} : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
  }
  return escaped + '\'';
}

}  // namespace

std::vector<Setting> file_settings(const PlainText& text, const std::string& name) {
  return Scanner(text, name).settings();
}

std::string format_options(const std::vector<Option>& options) {
  std::size_t width = 0;
  for (const Option& option : options) width = std::max(width, option.key.size());
  std::string text;
  for (const Option& option : options) {
    // Only after two dashes may a key hold a third.
    text += contains(option.key, '-') ? "--" : "-";
    text += option.value ? fmt::format("{:<{}} {}\n", option.key, width, written(*option.value))
                         : option.key + '\n';
  }
  return text;
}

}  // namespace pide
