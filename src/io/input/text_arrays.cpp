#include "io/input/text_arrays.hpp"

#include "base/fail.hpp"
#include "io/input/headings.hpp"
#include "io/input/strings.hpp"
#include "io/input/text.hpp"

namespace pide {

StoredArray parse_text_array(std::string_view bytes, const std::string& name, const Choice& choice,
                             const Mesh& mesh) {
  const PlainText plain(decode_text(bytes, name));
  const std::string& text = plain.text();
  StoredArray array = is_esri_grid(text)      ? parse_esri_grid(text, name)
                      : is_eclipse_deck(text) ? parse_eclipse_deck(text, name, choice, mesh)
                                              : parse_csv_array(text, name, choice, mesh.dimension);
  if (!choice.part.empty() && array.part.empty())
    refuse("{} is one array, with no part {}; name the file alone", name, excerpt(choice.part));
  return array;
}

std::size_t choose_part(std::span<const std::string> parts, const Choice& choice,
                        const std::string& name, const char* kind) {
  const std::string& wanted = choice.part.empty() ? choice.coefficient : choice.part;
  if (const auto found = find_heading(parts, wanted, name)) return *found;
  if (choice.part.empty() && parts.size() == 1) return 0;
  if (parts.empty()) refuse("{} has no {} of values", name, kind);
  refuse("{} has no {} {}, only {}; choose one as in file:NAME", name, kind, excerpt(wanted),
         listed(parts));
}

}  // namespace pide
