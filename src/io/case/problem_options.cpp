#include <algorithm>
#include <cctype>
#include <cmath>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "io/case/data_files.hpp"
#include "io/case/tables.hpp"
#include "io/input/keys.hpp"
#include "io/input/strings.hpp"
#include "io/input/text.hpp"
#include "kinetic/stencils.hpp"

namespace pide {
namespace {

using Help = OptionReader::Help;

constexpr double default_accuracy = 1e-3;

class ProblemReader {
 public:
  ProblemReader(OptionReader& reader, Settings& settings)
      : reader_(reader), settings_(settings), description_(settings.description) {}

  void grid() {
    reader_.topic("Grid");
    Mesh& mesh = description_.mesh;
    const Help domain{"domain", "x0,x1[,y0,y1[,z0,z1]]",
                      "the box; its length sets the dimension; pi is allowed"};
    if (const Option* option = reader_.text(domain))
      read_domain(domain_ends(*option), option->origin);

    const auto refine =
        reader_.integer({"da_refine", "n", "double the cells on each axis n times", "0"}, 0, 30);
    for (int axis = 0; axis < max_dimension; ++axis) {
      const Help help{fmt::format("da_grid_{}", axis_names[axis]), "n",
                      fmt::format("cells along {}", axis_names[axis])};
      const auto cells = reader_.integer(help, 1, max_cells_per_axis);
      if (!cells) continue;
      const Option& option = *reader_.text(help);
      require_axis(axis, option);
      const std::int64_t refined = *cells << refine.value_or(0);
      if (refined < stencil_reach || refined > max_cells_per_axis) {
        refuse("{}: an axis takes {} to {} cells, not {}", option.origin, stencil_reach,
               max_cells_per_axis, refined);
      }
      mesh.cells[axis] = static_cast<int>(refined);
    }
    settings_.accuracy =
        reader_.real({"accuracy", "tol",
                      "refine the grid until each field's mean error is below tol times its range",
                      "1e-3 if no grid is given"},
                     positive);
    if (mesh.cells[0] == 1 && !settings_.accuracy) settings_.accuracy = default_accuracy;
    settings_.estimates_error =
        reader_.flag(
            {"estimate_error", "",
             "solve on two coarser grids too, and estimate the errors of the fields and probes"}) ||
        settings_.accuracy;
    read_geometry();
    description_.spacing = for_each_axis("spacing", "the relative width of the cells, of {0}", "1");
    description_.inside =
        formula({"inside", "formula",
                 "the shape: where this is true, of position; a system may give one for each field",
                 "the box"});
    const Help points{"point_values", "",
                      "take all data at the centres, even where they jump or peak within a cell"};
    description_.takes_means = !reader_.flag(points);
    if (!description_.takes_means) settings_.identity["-point_values"] = "true";
  }

  void equation(const FileReader& read_file) {
    reader_.topic(
        "Equation M_t + div A = div(kappa (grad B + G)) + S (systems: a formula per field, with ; "
        "between)");
    if (auto fields = formula({"fields", "u,v", "the names of the fields", "u"}))
      description_.fields = *fields;
    if (description_.fields.text == "u") settings_.identity.erase("-fields");
    description_.definitions =
        definitions({"define_NAME", "formula", "a named constant or sub-formula"});
    for (const Option* option : reader_.family(
             {"table_NAME", "file.csv[:column]",
              "makes NAME(s), a monotone interpolant of a column over the first, or over dates"})) {
      read_table(*option, read_file, settings_);
    }
    for (const Option* option :
         reader_.family({"data_NAME", "file[:part]",
                         "makes NAME a coefficient, from an array: NetCDF, HDF5, "
                         ".npy, CSV, an ESRI grid or an Eclipse keyword"})) {
      description_.data.push_back({.name = name_in(*option), .origin = option->origin});
      settings_.data_files.push_back(data_file_of(*option));
    }
    description_.storage = formula(
        {"storage", "formula", "M, of fields and position; 0 makes a field elliptic", "the field"});
    description_.capacity = formula(
        {"capacity", "formula",
         "instead of M, the factor c in c u_t, of fields, their derivatives, position and t"});
    description_.flux = for_each_axis("flux", "A along {0}, of fields, position and t", "0");
    description_.diffusion = formula({"diffusion", "formula", "B, of fields and t", "0"});
    description_.diffusivity = formula(
        {"diffusivity", "formula", "instead of B, its derivative, of the field itself and t"});
    description_.parabolic_flux = for_each_axis(
        "parabolic_flux",
        "G along {0}; it may also use derivatives such as u_{0}, and upwind(q, v)", "0");
    description_.conductivity =
        formula({"conductivity", "formula", "kappa, of position and t", "1"});
    description_.axis_conductivity =
        for_each_axis("conductivity", "kappa along {0}", "-conductivity");
    description_.source =
        formula({"source", "formula", "S, of fields, their derivatives, position and t", "0"});
    description_.point_sources = definitions({"point_source_NAME", "\"q at x,y\"",
                                              "a total rate, of t and the fields there; with "
                                              "\"radius r\" after it, of those at that radius"});
    description_.odes = definitions({"ode_NAME", "\"rate from value\"",
                                     "one more unknown, for the whole grid; formulas may use it, "
                                     "and the probes and integrals, by name"});
  }

  void data() {
    reader_.topic("Data (systems: one for each field, with ; between, or one for all)");
    description_.initial = formula({"initial", "formula", "the fields at the start"});
    if (const Option* file =
            reader_.text({"initial_file", "file",
                          "instead, a frame (.h5), an array (.npy), or in 1D a CSV profile"})) {
      settings_.initial_file = {file->key, resolved_path(*file), {}, file->content};
      settings_.identity["-initial_file"] = resolved_path(*file).filename();
    }
    if (const Option* exact =
            reader_.text({"exact", "formula", "a solution to measure errors against"})) {
      description_.exact = {.text = *exact->value, .origin = exact->origin};
    }
    const auto all_sides = formula(
        {"bc", "condition",
         "on all sides: periodic, outflow, wall, \"dirichlet: g\", \"neumann: g\" or \"flux: g\""});
    bool is_overridden = true;
    for (int side = 0; side < std::ssize(side_names); ++side) {
      const auto [axis, upper] = Side::numbered(side);
      const auto own = formula(
          {fmt::format("bc_{}", side_names[side]), "condition",
           fmt::format("at the {} end of {}", upper ? "upper" : "lower", axis_names[axis]), "-bc"},
          axis);
      description_.boundaries[side] = own ? own : all_sides;
      if (!own && axis < description_.mesh.dimension) is_overridden = false;
    }
    if (all_sides && is_overridden && is_outside_files(all_sides->origin)) {
      settings_.warnings.push_back(all_sides->origin +
                                   " has no effect, since each side has its own, such as -bc_left");
    }
    description_.edge =
        formula({"bc_edge", "condition",
                 "on the edge of -inside; any condition may be \"a where test else b\"", "wall"});
    const Help bounds{
        "bounds", "lo,hi",
        "a range to keep, beside those that are proved: overshoots return to it with their "
        "mass, and a source stops at it; inf is allowed; one pair, or one per field; none turns "
        "off the proved ones"};
    if (const Option* option = reader_.text(bounds)) read_bounds(*option->value, option->origin);
  }

  void observables() {
    reader_.topic("Observing");
    description_.probes = definitions({"probe_NAME", "\"formula at x,y\"",
                                       "its value there, or \"u_in at edge\"; for probes.csv"});
    description_.integrals =
        definitions({"integral_NAME", "formula", "its integral over the domain, likewise"});
    description_.derived = definitions({"derived_NAME", "formula", "one more array in each frame"});
    if (const Option* stop =
            reader_.text({"stop_when", "condition",
                          "end when this turns true; of probes, integrals, ODEs and t"}))
      description_.stop = {.text = *stop->value, .origin = stop->origin};
  }

 private:
  std::vector<Description::Definition> definitions(const Help& help) {
    std::vector<Description::Definition> found;
    for (const Option* option : reader_.family(help))
      found.push_back({.name = name_in(*option), .formula = source_of(*option)});
    return found;
  }

  std::array<Description::Text, max_dimension> for_each_axis(const char* key, const char* text,
                                                             const char* fallback) {
    std::array<Description::Text, max_dimension> found;
    for (int axis = 0; const char* name : axis_names) {
      found[axis] = formula({fmt::format("{}_{}", key, name), "formula",
                             fmt::format(fmt::runtime(text), name), fallback},
                            axis);
      ++axis;
    }
    return found;
  }

  void read_geometry() {
    Mesh& mesh = description_.mesh;
    const Help help{"geometry", "name", "x is the radius in the last two", "cartesian"};
    mesh.geometry = static_cast<Geometry>(reader_.choice(help, geometry_names).value_or(0));
    if (mesh.geometry == Geometry::cartesian) return;
    const std::string& origin = reader_.text(help)->origin;
    settings_.identity["-geometry"] = geometry_names.at(static_cast<int>(mesh.geometry));
    if (mesh.lower[0] < 0) refuse("{}: x is the radius, so -domain must not start below 0", origin);
    if (mesh.geometry == Geometry::spherical && mesh.dimension > 1)
      refuse("{}: a sphere has only its radius; for a body of revolution use cylindrical, in 2D",
             origin);
    if (mesh.dimension > 2)
      refuse("{}: a cylinder has its radius x and its axis y; for angles use cartesian", origin);
  }

  static std::string name_in(const Option& option) { return std::string(given_name(option.key)); }

  void require_axis(int axis, const Option& option) const {
    if (axis < description_.mesh.dimension) return;
    refuse("{}: -domain has no {} axis; add its two ends there, or remove this option",
           option.origin, axis_names[axis]);
  }

  formula::Source source_of(const Option& option) {
    std::string& compact = settings_.identity["-" + option.key] = *option.value;
    std::erase_if(compact, [](unsigned char letter) { return std::isspace(letter) != 0; });
    return {.text = *option.value, .origin = option.origin};
  }

  Description::Text formula(const Help& help, int axis = 0) {
    const Option* option = reader_.text(help);
    if (option == nullptr) return {};
    require_axis(axis, *option);
    return source_of(*option);
  }

  void read_domain(const std::vector<double>& ends, const std::string& origin) {
    Mesh& mesh = description_.mesh;
    if (ends.size() % 2 != 0 || std::ssize(ends) > 2 * max_dimension) {
      refuse("{}: give 2, 4 or 6 numbers, not {}", origin, ends.size());
    }
    mesh.dimension = static_cast<int>(ends.size() / 2);
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      mesh.lower[axis] = ends[2 * axis];
      mesh.upper[axis] = ends[2 * axis + 1];
      const double length = mesh.upper[axis] - mesh.lower[axis];
      if (length > 1 / max_extent && length < max_extent) continue;
      refuse("{}: {} runs from {} to {}; give two finite ends, the lower first", origin,
             axis_names[axis], mesh.lower[axis], mesh.upper[axis]);
    }
  }

  void read_bounds(std::string list, const std::string& origin) {
    settings_.method.wants_bounds = lower_case(list) != "none";
    if (!settings_.method.wants_bounds) return;
    std::ranges::replace(list, ';', ',');
    const std::vector<double> ends = parse_reals(list, origin);
    for (std::size_t i = 0; i < ends.size(); i += 2) {
      if (i + 1 == ends.size() || ends[i] >= ends[i + 1]) {
        refuse("{}: give pairs lo,hi with lo below hi, as in 0,1 or 0,inf", origin);
      }
      description_.bounds.push_back({.lo = ends[i], .hi = ends[i + 1]});
      settings_.identity["-bounds"] += fmt::format("[{},{}]", ends[i], ends[i + 1]);
    }
  }

  OptionReader& reader_;
  Settings& settings_;
  Description& description_;
};

}  // namespace

std::vector<double> domain_ends(const Option& option) {
  const std::string typed = option.value.value_or("");
  if (lower_case(typed).find("pi") == std::string::npos) return parse_reals(typed, option.origin);
  formula::Graph graph;
  formula::Scope scope(graph, {});
  std::vector<double> ends;
  for (const std::string_view item : list_items(typed)) {
    const formula::Expr end = scope.parse({.text = std::string(item), .origin = option.origin});
    ends.push_back(graph.constant_value(end).value_or(NAN));
  }
  return ends;
}

void read_problem(OptionReader& reader, const FileReader& read_file, Settings& settings) {
  ProblemReader problem(reader, settings);
  problem.grid();
  problem.equation(read_file);
  problem.data();
  problem.observables();
  check_table_headers(settings);
}

}  // namespace pide
