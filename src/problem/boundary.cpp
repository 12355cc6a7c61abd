#include "problem/boundary.hpp"

#include <algorithm>
#include <cctype>
#include <string>
#include <vector>

#include "base/fail.hpp"
#include "base/spelling.hpp"

namespace pide {
namespace {

struct Keyword {
  const char* name;
  BoundaryKind kind;
  bool takes_data;
};

constexpr std::array<Keyword, 6> keywords{{{"periodic", BoundaryKind::periodic, false},
                                           {"outflow", BoundaryKind::outflow, false},
                                           {"wall", BoundaryKind::wall, false},
                                           {"dirichlet", BoundaryKind::dirichlet, true},
                                           {"neumann", BoundaryKind::neumann, true},
                                           {"flux", BoundaryKind::flux, true}}};

const Keyword& keyword_before(std::size_t colon, const formula::Source& source) {
  std::string word;
  for (const unsigned char letter : lower_case(source.text.substr(0, colon))) {
    if (std::isspace(letter) == 0) word += static_cast<char>(letter);
  }
  std::vector<std::string> names;
  for (const Keyword& keyword : keywords) {
    if (word == keyword.name) return keyword;
    if (keyword.takes_data && word.starts_with(keyword.name) && colon == std::string::npos) {
      refuse("{0}: a colon must follow {1}, as in \"{1}: 0\"", source.origin, keyword.name);
    }
    names.emplace_back(keyword.name);
  }
  const auto nearest = nearest_name(word, names);
  refuse(
      "{}: unknown boundary '{}'{}; use periodic, outflow, wall, dirichlet: g, neumann: g or "
      "flux: g, and in a system one of them for each field, as in \"dirichlet: 0; dirichlet: 1\"",
      source.origin, word, nearest ? fmt::format(" (did you mean {}?)", *nearest) : "");
}

Branch parse_branch(const formula::Source& source, formula::Scope& scope) {
  const std::size_t colon = source.text.find(':');
  const Keyword& keyword = keyword_before(colon, source);
  const bool has_data = colon != std::string::npos;
  if (has_data && !keyword.takes_data) {
    refuse("{}: {} takes no value; remove what follows it", source.origin, keyword.name);
  }
  if (!has_data && keyword.takes_data) {
    refuse("{0}: {1} needs a value, as in \"{1}: 0\"", source.origin, keyword.name);
  }
  // Blanks in place of the keyword keep the columns in messages true.
  const std::string data =
      has_data ? std::string(colon + 1, ' ') + source.text.substr(colon + 1) : "0";
  return {.kind = keyword.kind, .data = scope.parse({.text = data, .origin = source.origin})};
}

}  // namespace

Branches parse_boundary(formula::Source source, formula::Scope& scope) {
  Branches branches;
  while (std::optional<formula::Source> where = split_at_word(source, "where")) {
    const std::optional<formula::Source> rest = split_at_word(*where, "else");
    if (!rest)
      refuse("{}: say what holds elsewhere, as in \"dirichlet: 1 where x < 0 else wall\"",
             source.origin);
    branches.push_back(parse_branch(source, scope));
    branches.back().where = scope.parse(*where);
    source = *rest;
  }
  branches.push_back(parse_branch(source, scope));
  return branches;
}

void refuse_missing_condition(int side) {
  refuse("no boundary on the {0} side; give -bc or -bc_{0}, such as outflow", side_names[side]);
}

}  // namespace pide
