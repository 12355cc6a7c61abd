// YAML with PETSc's meaning: nested keys join with underscores, and a list is one value.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <sstream>
#include <utility>

#include "base/fail.hpp"
#include "io/input/keys.hpp"
#include "io/input/settings.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

using YAML::Mark;
using Anchor = YAML::anchor_t;
using Style = YAML::EmitterStyle::value;

// An alias may refer to its own parent, or double the document with each line.
constexpr int max_depth = 32;
constexpr std::size_t max_nodes = 100'000;

// At a comma outside any list, yaml-cpp 0.7 finds empty documents for ever.
class StallGuard : public YAML::EventHandler {
 public:
  void OnDocumentStart(const Mark& mark) override {
    if (std::exchange(start_, mark.pos) == mark.pos) throw YAML::Exception(mark, "stray comma");
  }
  void OnDocumentEnd() override {}
  void OnNull(const Mark&, Anchor) override {}
  void OnAlias(const Mark&, Anchor) override {}
  void OnScalar(const Mark&, const std::string&, Anchor, const std::string&) override {}
  void OnSequenceStart(const Mark&, const std::string&, Anchor, Style) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const Mark&, const std::string&, Anchor, Style) override {}
  void OnMapEnd() override {}

 private:
  int start_ = -1;
};

std::vector<YAML::Node> load_documents(std::string text) {
  // yaml-cpp notices a quote that is never closed only if no line end follows the last word.
  text.erase(text.find_last_not_of(" \t\n") + 1);
  std::istringstream stream(text);
  YAML::Parser parser(stream);
  for (StallGuard guard; parser.HandleNextDocument(guard);) {
  }
  return YAML::LoadAll(text);
}

// The mappings around a key.
struct Nesting {
  std::string prefix;
  int depth = 0;
  bool inherited = false;
};

class Flattener {
 public:
  Flattener(const PlainText& text, std::string name) : text_(&text), name_(std::move(name)) {}

  std::vector<Setting> settings() {
    // Before parsing, since what was replaced may have been a space or a quote.
    std::size_t number = 0;
    for (const std::string_view line : split(text_->text(), "\n"))
      require_decoded(line.substr(0, line.find('#')), fmt::format("{}:{}", name_, ++number));
    try {
      for (const YAML::Node& document : load_documents(text_->text())) add_mapping(document, {});
    } catch (const YAML::Exception& error) {
      refuse(
          "{}: not valid YAML ({}); indent with spaces, close all quotes, and quote values that "
          "hold ': '",
          place(error.mark), error.msg);
    }
    return std::move(settings_);
  }

 private:
  [[nodiscard]] std::string place(const Mark& mark) const {
    return mark.is_null() ? name_ : fmt::format("{}:{}", name_, mark.line + 1);
  }

  void count(const YAML::Node& node, int depth) {
    nodes_ += 1;
    bytes_ += node.Scalar().size();
    if (depth > max_depth || nodes_ > max_nodes || bytes_ > max_file_bytes) {
      refuse("{}: the YAML exceeds {} levels, {} nodes or {} MiB; check its aliases",
             place(node.Mark()), max_depth, max_nodes, max_file_bytes >> 20U);
    }
  }

  std::string scalar(const YAML::Node& node, ValueKind kind) {
    count(node, 0);
    if (!node.IsScalar()) refuse("{}: expected a single word or number", place(node.Mark()));
    const std::string& value = node.Scalar();
    require_decoded(value, place(node.Mark()));
    if (kind != ValueKind::path) return PlainText(std::string(trimmed(value))).text();
    const std::string_view text = text_->text();
    const auto start = std::min(static_cast<std::size_t>(node.Mark().pos), text.size());
    const std::string_view source = text.substr(start, value.size() + 1);  // After a quote, maybe.
    const std::size_t at = source.find(value);
    return at == std::string_view::npos ? value : text_->as_typed(source.substr(at, value.size()));
  }

  void add_mapping(const YAML::Node& mapping, const Nesting& nesting) {
    count(mapping, nesting.depth);
    if (mapping.IsNull()) return;
    if (!mapping.IsMap()) {
      refuse("{}: expected YAML of the form 'key: value'", place(mapping.Mark()));
    }
    for (const auto& pair : mapping) add_pair(pair.first, pair.second, nesting);
  }

  void add_pair(const YAML::Node& key_node, const YAML::Node& value, const Nesting& nesting) {
    std::string key = scalar(key_node, ValueKind::other);
    const std::string where = place(key_node.Mark());
    if (key == "<<") {
      merge(value, {.prefix = nesting.prefix, .depth = nesting.depth + 1, .inherited = true});
      return;
    }
    // A key that starts with $$ only holds an anchor or an include.
    if (key.starts_with("$$")) {
      if (value.Tag().ends_with("!include")) {
        settings_.push_back(
            {.key = "options_file_yaml", .value = scalar(value, ValueKind::path), .place = where});
      }
      return;
    }
    if (value.Tag().size() > 1 && value.Tag().starts_with('!')) {
      refuse("{}: YAML takes {} for a tag; put the value in quotes", where, excerpt(value.Tag()));
    }

    key = nesting.prefix + key.erase(0, key.find_first_not_of('-'));
    check_key(key, where);
    const Nesting inner{
        .prefix = key + '_', .depth = nesting.depth + 1, .inherited = nesting.inherited};
    if (value.IsMap()) {
      add_mapping(value, inner);
      return;
    }
    std::optional<std::string> text;
    if (value.IsScalar()) text = scalar(value, value_kind(key));
    if (value.IsSequence()) text = joined(value, value_kind(key), inner);
    settings_.push_back(
        {.key = key, .value = text, .place = where, .inherited = nesting.inherited});
  }

  void merge(const YAML::Node& mappings, const Nesting& nesting) {
    if (!mappings.IsSequence()) {
      add_mapping(mappings, nesting);
      return;
    }
    for (const auto& mapping : mappings) add_mapping(mapping, nesting);
  }

  // An item `name: ...` is listed by its name, and sets the options nested under it.
  std::string joined(const YAML::Node& list, ValueKind kind, const Nesting& inner) {
    std::vector<std::string> items;
    for (const auto& item : list) {
      const bool named = item.IsMap() && item.size() == 1;
      const std::string text = named ? scalar(item.begin()->first, kind) : scalar(item, kind);
      if (text.starts_with("$$")) continue;
      if (named) add_mapping(item, inner);
      items.push_back(text);
    }
    return join_items(kind, items);
  }

  const PlainText* text_;
  std::string name_;
  std::vector<Setting> settings_;
  std::size_t nodes_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace

std::vector<Setting> yaml_settings(const PlainText& text, const std::string& name) {
  return Flattener(text, name).settings();
}

}  // namespace pide
