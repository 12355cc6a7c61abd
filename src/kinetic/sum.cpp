#include "kinetic/sum.hpp"

#include <algorithm>

namespace pide {

Sum& Sum::operator+=(const Sum& other) {
  for (const Term& term : other.terms) {
    const auto like = std::ranges::find_if(
        terms, [&](const Term& own) { return own.plus == term.plus && own.minus == term.minus; });
    if (like == terms.end()) {
      terms.push_back(term);
    } else {
      like->weight += term.weight;
    }
  }
  std::erase_if(terms, [](const Term& term) { return term.weight == 0; });
  return *this;
}

Sum& Sum::operator-=(const Sum& other) { return *this += -1 * other; }

Sum operator*(double factor, const Sum& sum) {
  if (factor == 0) return {};
  Sum scaled = sum;
  for (Sum::Term& term : scaled.terms) term.weight *= factor;
  return scaled;
}

Sum operator+(Sum a, const Sum& b) { return a += b; }
Sum operator-(Sum a, const Sum& b) { return a -= b; }

Sum difference(const Row& plus, const Row& minus) {
  Sum sum;
  sum.terms.push_back({1, plus, minus});
  return sum;
}

}  // namespace pide
