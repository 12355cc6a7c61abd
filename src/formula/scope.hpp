#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formula/function.hpp"
#include "formula/source.hpp"
#include "formula/syntax.hpp"

namespace pide::formula {

/// Of a definition, a table or an array.
struct GivenName {
  std::string name;
  std::string origin;
  bool is_used;  ///< Whether a formula that was parsed depends on it.
  std::optional<Expr> value{};
};

/// The names that formulas may use. Turns text into expressions of a graph, which must outlive it.
class Scope {
 public:
  /// Variable i has slot i.
  Scope(Graph& graph, std::vector<std::string> variables);

  /// Definitions may use each other, in any order; each is parsed when it is first needed.
  void define(const std::string& name, Source source);
  void add_value(const std::string& name, Expr value, const std::string& origin);
  void add_function(const std::string& name, int arity, std::shared_ptr<const Function> function,
                    const std::string& origin);
  /// Unless the name is taken, it stands for something that is made from another one, if it is
  /// used.
  void offer(const std::string& name, const std::string& from, std::function<Expr(Expr)> make);
  /// What to say of a formula that uses this name without defining it.
  void explain_absence(const std::string& name, std::string advice);

  [[nodiscard]] bool has(const std::string& name) const { return symbols_.contains(name); }
  /// Whether a definition could take it.
  [[nodiscard]] bool is_free(const std::string& name) const;

  Expr parse(const Source& source);
  /// Parses all definitions, used or not.
  void check_definitions();
  /// Those with an origin, but for the variables.
  [[nodiscard]] std::vector<GivenName> given_names() const;

 private:
  struct Symbol {
    Source source;                             ///< a definition has text, all have an origin
    std::optional<Expr> value;                 ///< of a variable or a parsed definition
    std::shared_ptr<const Function> function;  ///< of a function
    int arity = 0;
    std::vector<Term> terms;  ///< of a parsed definition
    bool is_used = false;
    std::function<Expr(Expr)> make;  ///< from the value of the text
  };

  void declare(const std::string& name, Symbol symbol);
  [[nodiscard]] bool is_unparsed(const std::string& name) const;
  void parse_definition(const std::string& name);
  void mark_used(std::vector<Term> terms);
  Expr build(const Source& source, std::span<const Term> terms);
  Expr value_of(const Source& source, const Term& term);
  Expr call_of(const Source& source, const Term& term, std::span<const Expr> arguments);
  [[noreturn]] void refuse_unknown(const Source& source, const Term& term) const;

  Graph* graph_;
  std::vector<std::string> variables_;
  std::map<std::string, Symbol> symbols_;
  std::map<std::string, std::string> absences_;
};

}  // namespace pide::formula
