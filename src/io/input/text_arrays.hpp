// Arrays in text files. Each parser starts its refusals with `name`.
#pragma once

#include <string>
#include <string_view>

#include "base/mesh.hpp"
#include "io/input/stored_array.hpp"

namespace pide {

/// What is wanted of a file that holds several arrays.
struct Choice {
  std::string part;         ///< As the user named it, or empty.
  std::string coefficient;  ///< Failing that, a part of this name is taken, or the only one.
};

/// Of the kind that its first words show.
[[nodiscard]] StoredArray parse_text_array(std::string_view bytes, const std::string& name,
                                           const Choice& choice, const Mesh& mesh);

/// A matrix, with or without labels, or a list of points with `dimension` coordinates.
[[nodiscard]] StoredArray parse_csv_array(std::string_view bytes, const std::string& name,
                                          const Choice& choice, int dimension);

[[nodiscard]] bool is_esri_grid(std::string_view text);
[[nodiscard]] StoredArray parse_esri_grid(std::string_view text, const std::string& name);

[[nodiscard]] bool is_eclipse_deck(std::string_view text);
/// Unless the deck states its cells, they are those of the mesh.
[[nodiscard]] StoredArray parse_eclipse_deck(std::string_view text, const std::string& name,
                                             const Choice& choice, const Mesh& mesh);

/// The place of a choice among the names of a file's parts, which are of some `kind`.
[[nodiscard]] std::size_t choose_part(std::span<const std::string> parts, const Choice& choice,
                                      const std::string& name, const char* kind);

}  // namespace pide
