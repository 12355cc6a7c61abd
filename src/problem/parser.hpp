#pragma once

#include <map>
#include <string>
#include <vector>

#include "problem/description.hpp"

namespace pide {

inline constexpr std::size_t max_fields = 64;

/// What a kind of formula may use.
struct Allowed {
  bool fields = true;
  bool position = true;
  bool time = true;
  bool gradients = false;
  bool upwind = false;
  bool fluxes = false;
};

/// The parts between semicolons. Blanks in place of earlier parts keep the columns in messages
/// true.
[[nodiscard]] std::vector<formula::Source> parts_of(const formula::Source& source);

/// Turns the texts of a description into formulas in a problem's graph.
class Parser {
 public:
  /// The problem has its fields and its dimension.
  Parser(Problem& problem, const Description& description);

  [[nodiscard]] formula::Expr single(const formula::Source& text, Allowed allowed);
  /// One for each field, or none without a text.
  [[nodiscard]] Formulas formulas(const Description::Text& text, Allowed allowed);
  /// As formulas(), but a term that is 0 for all fields is no term.
  [[nodiscard]] Formulas term(const Description::Text& text, Allowed allowed = {});
  /// As term(), for one under a derivative, where a constant is surely a coefficient without its u.
  [[nodiscard]] Formulas differentiated(const Description::Text& text, Allowed allowed = {});
  [[nodiscard]] std::vector<Branches> boundaries(const formula::Source& text);
  /// NaN unless it is a formula of constants.
  [[nodiscard]] double number(const formula::Source& text);
  /// The coordinates of a place in the domain, for `what`, which may be as `example`.
  [[nodiscard]] Position place(const formula::Source& list, const char* what,
                               const std::string& example);
  [[noreturn]] void refuse_placeless(const std::string& origin, const char* what,
                                     const std::string& example) const;
  [[nodiscard]] std::vector<formula::GivenName> given_names() const;
  /// Of an ODE, a probe or an integral.
  [[nodiscard]] std::shared_ptr<Global> global(const std::string& name) const {
    return globals_.at(name);
  }

  template <class T>
  void repeat_single(std::vector<T>& values) const {
    if (values.size() == 1) values = std::vector<T>(problem_.fields.size(), values.front());
  }
  void check_count(std::size_t count, const std::string& origin) const;

 private:
  void declare_globals(const std::vector<Description::Definition>& family, bool are_odes);
  void check_variables(const Formulas& formulas, Allowed allowed, const std::string& origin) const;
  [[nodiscard]] bool uses_gradients(const Formulas& formulas) const;

  Problem& problem_;
  formula::Scope scope_;
  std::map<std::string, std::shared_ptr<Global>> globals_;
};

}  // namespace pide
