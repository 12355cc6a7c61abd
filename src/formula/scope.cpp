#include "formula/scope.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <set>
#include <utility>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "formula/builtins.hpp"

namespace pide::formula {
namespace {

constexpr std::string_view pi_name = "pi";

void check_arity(const Source& source, const Term& call, int arity, bool or_more) {
  if (call.operand_count == arity || (or_more && call.operand_count > arity)) return;
  refuse_at(source, call.column,
            fmt::format("'{}' takes {}{} argument{}, not {}", call.name, arity,
                        or_more ? " or more" : "", arity == 1 ? "" : "s", call.operand_count));
}

// A definition that waits for those it uses. Its terms before `next` are ready.
struct Pending {
  std::string name;
  std::vector<Term> terms;
  std::size_t next = 0;
};

std::string describe_cycle(std::span<const Pending> path, const std::string& name) {
  std::string cycle;
  for (const Pending& step : path) {
    if (!cycle.empty() || step.name == name) cycle += step.name + " -> ";
  }
  return fmt::format("circular definition: {}{}; write one of them without the next", cycle, name);
}

}  // namespace

Scope::Scope(Graph& graph, std::vector<std::string> variables)
    : graph_(&graph), variables_(std::move(variables)) {
  for (int slot = 0; slot < std::ssize(variables_); ++slot) {
    Symbol symbol;
    symbol.source.origin = fmt::format("the variables {}", fmt::join(variables_, ", "));
    symbol.value = graph.variable(slot);
    declare(variables_[slot], std::move(symbol));
  }
}

void Scope::define(const std::string& name, Source source) {
  Symbol symbol;
  symbol.source = std::move(source);
  declare(name, std::move(symbol));
}

void Scope::add_value(const std::string& name, Expr value, const std::string& origin) {
  Symbol symbol;
  symbol.source.origin = origin;
  symbol.value = value;
  declare(name, std::move(symbol));
}

void Scope::add_function(const std::string& name, int arity,
                         std::shared_ptr<const Function> function, const std::string& origin) {
  Symbol symbol;
  symbol.source.origin = origin;
  symbol.function = std::move(function);
  symbol.arity = arity;
  declare(name, std::move(symbol));
}

void Scope::offer(const std::string& name, const std::string& from,
                  std::function<Expr(Expr)> make) {
  if (has(name)) return;
  Symbol symbol;
  symbol.source.text = from;
  symbol.make = std::move(make);
  declare(name, std::move(symbol));
}

void Scope::explain_absence(const std::string& name, std::string advice) {
  absences_[name] = std::move(advice);
}

bool Scope::is_free(const std::string& name) const {
  const std::string plain = lower_case(name);
  return is_valid_name(name) && !has(name) && plain != pi_name && find_builtin(name) == nullptr;
}

void Scope::declare(const std::string& name, Symbol symbol) {
  const std::string& origin = symbol.source.origin;
  if (!is_valid_name(name)) {
    refuse("{}: '{}' is not a valid name; use letters, digits and '_', with no digit first", origin,
           name);
  }
  if (name == pi_name || find_builtin(name) != nullptr) {
    refuse("{}: the name '{}' is built in; choose another", origin, name);
  }
  if (const auto other = symbols_.find(name); other != symbols_.end()) {
    refuse("{}: the name '{}' is already taken ({}); choose another", origin, name,
           other->second.source.origin);
  }
  symbols_.emplace(name, std::move(symbol));
}

Expr Scope::parse(const Source& source) {
  const std::vector<Term> terms = to_postfix(source);
  for (const Term& term : terms) {
    if (term.kind == Term::Kind::name && is_unparsed(term.name)) parse_definition(term.name);
  }
  mark_used(terms);
  return build(source, terms);
}

// With the names that their definitions use in turn.
void Scope::mark_used(std::vector<Term> terms) {
  while (!terms.empty()) {
    const auto found = symbols_.find(terms.back().name);
    terms.pop_back();
    if (found == symbols_.end() || std::exchange(found->second.is_used, true)) continue;
    terms.insert(terms.end(), found->second.terms.begin(), found->second.terms.end());
  }
}

std::vector<GivenName> Scope::given_names() const {
  std::vector<GivenName> names;
  for (const auto& [name, symbol] : symbols_) {
    if (!symbol.source.origin.empty() && std::ranges::count(variables_, name) == 0)
      names.push_back({name, symbol.source.origin, symbol.is_used, symbol.value});
  }
  return names;
}

void Scope::check_definitions() {
  for (const auto& entry : symbols_) {
    if (is_unparsed(entry.first) && !entry.second.make) parse_definition(entry.first);
  }
}

bool Scope::is_unparsed(const std::string& name) const {
  const auto found = symbols_.find(name);
  return found != symbols_.end() && !found->second.value && !found->second.function;
}

// Depth first, with a stack of its own, so that a chain of definitions may be of any length.
void Scope::parse_definition(const std::string& name) {
  std::vector<Pending> path{{name, to_postfix(symbols_.at(name).source)}};
  std::set<std::string> started{name};
  while (!path.empty()) {
    Pending& current = path.back();
    Symbol& symbol = symbols_.at(current.name);
    if (current.next == current.terms.size()) {
      symbol.value = build(symbol.source, current.terms);
      if (symbol.make) symbol.value = symbol.make(*symbol.value);
      symbol.terms = std::move(current.terms);
      path.pop_back();
      continue;
    }
    const Term& term = current.terms[current.next++];
    if (term.kind != Term::Kind::name || !is_unparsed(term.name)) continue;
    if (!started.insert(term.name).second) {
      refuse_at(symbol.source, term.column, describe_cycle(path, term.name));
    }
    path.push_back({term.name, to_postfix(symbols_.at(term.name).source)});
  }
}

Expr Scope::build(const Source& source, std::span<const Term> terms) {
  std::vector<Expr> stack;
  for (const Term& term : terms) {
    const auto operands = std::span(stack).last(term.operand_count);
    Expr result;
    switch (term.kind) {
      case Term::Kind::number: result = graph_->constant(term.number); break;
      case Term::Kind::name: result = value_of(source, term); break;
      case Term::Kind::call: result = call_of(source, term, operands); break;
      case Term::Kind::operation: result = graph_->apply(term.op, operands); break;
    }
    stack.resize(stack.size() - operands.size());
    stack.push_back(result);
  }
  return stack.back();
}

Expr Scope::value_of(const Source& source, const Term& term) {
  const auto found = symbols_.find(term.name);
  if (found != symbols_.end()) {
    if (const std::optional<Expr> value = found->second.value) return *value;
  } else if (lower_case(term.name) == pi_name) {
    return graph_->constant(std::numbers::pi);
  } else if (find_builtin(lower_case(term.name)) == nullptr) {
    refuse_unknown(source, term);
  }
  refuse_at(source, term.column, fmt::format("'{0}' is a function; write {0}(...)", term.name));
}

Expr Scope::call_of(const Source& source, const Term& term, std::span<const Expr> arguments) {
  const auto found = symbols_.find(term.name);
  if (found != symbols_.end()) {
    if (const Symbol& symbol = found->second; symbol.function) {
      check_arity(source, term, symbol.arity, false);
      return graph_->call(symbol.function, arguments);
    }
  } else if (const Builtin* builtin = find_builtin(lower_case(term.name))) {
    check_arity(source, term, builtin->arity(), builtin->form == Builtin::Form::chain);
    return builtin->apply(*graph_, arguments);
  } else if (lower_case(term.name) != pi_name) {
    refuse_unknown(source, term);
  }
  refuse_at(source, term.column,
            fmt::format("'{0}' is not a function; write {0} alone, or {0}*(...) for a product",
                        term.name));
}

void Scope::refuse_unknown(const Source& source, const Term& term) const {
  const bool is_call = term.kind == Term::Kind::call;
  std::vector<std::string> known;
  for (const auto& [name, symbol] : symbols_) {
    if (is_call == (symbol.function != nullptr) && !symbol.make) known.push_back(name);
  }
  if (is_call) {
    for (const Builtin& builtin : builtins()) known.emplace_back(builtin.name);
  } else {
    known.emplace_back(pi_name);
  }

  std::string problem = fmt::format("unknown {} '{}'; ", is_call ? "function" : "name", term.name);
  if (const auto absence = absences_.find(term.name); absence != absences_.end())
    refuse_at(source, term.column, problem + absence->second);
  if (const auto nearest = nearest_name(term.name, known))
    problem += fmt::format("did you mean '{}'? If not, ", *nearest);
  if (is_call) {
    problem += fmt::format("use one of {}", fmt::join(known, ", "));
  } else {
    problem += fmt::format("use a variable ({}), or add -define_{}", fmt::join(variables_, ", "),
                           term.name);
  }
  refuse_at(source, term.column, problem);
}

}  // namespace pide::formula
