#include "io/case/initial.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "geometry/cuts.hpp"
#include "geometry/on_grid.hpp"
#include "grid/collective.hpp"
#include "io/case/data_files.hpp"
#include "io/case/shapes.hpp"
#include "io/case/shared_reader.hpp"
#include "io/input/headings.hpp"
#include "io/input/npy.hpp"
#include "io/input/strings.hpp"
#include "io/input/table.hpp"
#include "io/input/text.hpp"
#include "io/output/checksum.hpp"
#include "io/output/frame.hpp"
#include "problem/evaluator.hpp"

namespace pide {
namespace {

// Each field has the column of its name, which may differ in case and have a unit, or else, without
// a header or as the last field left, the one in its place.
std::vector<std::size_t> columns_of_fields(const Table& table, const Problem& problem,
                                           const std::string& name) {
  const std::vector<std::string>& header = table.header;
  std::vector<std::size_t> columns(problem.fields.size());  // Column 0 is x, and here means none.
  const auto assign_where = [&](const auto& is_match) {
    for (std::size_t field = 0; field < columns.size(); ++field) {
      for (std::size_t column = 1; column < table.columns.size() && columns[field] == 0; ++column) {
        if (std::ranges::count(columns, column) == 0 && is_match(field, column))
          columns[field] = column;
      }
    }
  };
  // A name that a lost space or quote hides would leave its field to another column.
  for (const std::string& heading : header) {
    const std::string legible = column_name(decoded_part(heading));
    const auto is_named = [&](const std::string& field) { return lower_case(field) == legible; };
    if (legible != column_name(heading) && std::ranges::any_of(problem.fields, is_named))
      require_decoded(heading, name);
  }
  if (!header.empty()) {
    assign_where([&](auto field, auto column) { return header[column] == problem.fields[field]; });
    assign_where([&](auto field, auto column) {
      return column_name(header[column]) == lower_case(problem.fields[field]);
    });
  }
  const bool has_places =
      header.empty() || (columns.size() > 1 && std::ranges::count(columns, 0) == 1);
  if (has_places && table.columns.size() == columns.size() + 1)
    assign_where([](auto field, auto column) { return column == field + 1; });
  if (const auto left = std::ranges::find(columns, 0); left != columns.end()) {
    const std::string& field = problem.fields[left - columns.begin()];
    if (!header.empty()) {
      refuse("{} has the columns {}, and none named {}; name each like its field", name,
             listed(header), field);
    }
    refuse("{} has {} columns and none named {}; give x, then one column per field", name,
           table.columns.size(), field);
  }
  return columns;
}

// In another case or with a unit, a name could also be the position's: r beside a field R.
bool starts_with_field(const std::vector<std::string>& header, const Problem& problem) {
  const auto name_in = [](const std::string& heading) {
    return column_name(decoded_part(heading));
  };
  const std::string first = name_in(header.front());
  const bool x_is_later = first != "x" && std::ranges::count(header, "x", name_in) > 0;
  return std::ranges::any_of(problem.fields, [&](const std::string& field) {
    return field == header.front() || (x_is_later && lower_case(field) == first);
  });
}

// Linear between the points. These may be the centres of a coarser grid, and so stop just short.
void interpolate_profile(const Table& table, const std::string& name, const Problem& problem,
                         const Box& patch, std::span<double> values) {
  const Mesh& mesh = problem.mesh;
  const std::vector<double>& x = table.columns.front();
  if (!table.header.empty() && starts_with_field(table.header, problem))
    refuse("{} has {} in its first column; put x there", name, table.header.front());
  const auto slack = [&](double interval) {
    return std::max(mesh.widest(0),
                    std::min(0.501 * interval, 0.05 * (mesh.upper[0] - mesh.lower[0])));
  };
  if (x.front() - slack(x[1] - x[0]) > mesh.lower[0] ||
      x.back() + slack(x.back() - x[x.size() - 2]) < mesh.upper[0]) {
    refuse("{} covers x from {} to {}, but the domain runs from {} to {}; extend the profile", name,
           x.front(), x.back(), mesh.lower[0], mesh.upper[0]);
  }
  const std::vector<std::size_t> columns = columns_of_fields(table, problem, name);
  for (int field = 0; field < problem.field_count(); ++field) {
    const std::vector<double>& u = table.columns[columns[field]];
    for (int i = 0; i < patch.extent(0); ++i) {
      const double centre = std::clamp(mesh.centre(0, patch.lo[0] + i), x.front(), x.back());
      const auto above = std::upper_bound(x.begin(), x.end() - 1, centre) - x.begin();
      values[field * patch.size() + i] =
          std::lerp(u[above - 1], u[above], (centre - x[above - 1]) / (x[above] - x[above - 1]));
    }
  }
}

// Shaped [field,] [z,] [y,] x; or one number for each field.
void read_array(NpyFile file, const Problem& problem, const Box& patch, std::span<double> values) {
  const Mesh& mesh = problem.mesh;
  const std::vector<std::int64_t> grid(mesh.cells.rend() - mesh.dimension, mesh.cells.rend());
  std::vector<std::int64_t> all = grid;
  all.insert(all.begin(), problem.field_count());
  const std::vector<std::int64_t>& wanted = problem.field_count() == 1 ? grid : all;
  const bool is_uniform = file.shape() == std::vector{all.front()};
  if (file.shape() != all && file.shape() != wanted && !is_uniform) {
    constexpr std::array axes{"x", "y, x", "z, y, x"};
    refuse("its shape is ({}), but this case needs ({}), indexed [{}{}]",
           fmt::join(file.shape(), ", "), fmt::join(wanted, ", "),
           problem.field_count() == 1 ? "" : "field, ", axes.at(mesh.dimension - 1));
  }
  for (int field = 0; field < problem.field_count(); ++field) {
    const std::span<double> own = values.subspan(field * patch.size(), patch.size());
    std::vector<std::size_t> start(file.shape() == all || is_uniform ? 1 : 0, field);
    std::vector<std::size_t> count(start.size(), 1);
    for (int axis = mesh.dimension - 1; axis >= 0 && !is_uniform; --axis) {
      start.push_back(patch.lo[axis]);
      count.push_back(patch.extent(axis));
    }
    file.read(start, count, own.first(is_uniform ? 1 : own.size()));
    if (is_uniform) std::ranges::fill(own.subspan(1), own.front());
  }
}

void check_file(const std::filesystem::path& file, const OutputSettings& output) {
  std::error_code error;
  if (!std::filesystem::exists(file, error))
    refuse("-initial_file: there is no file {}", file.string());
  refuse_displacement("-initial_file", file, output);
}

void check_values(const Problem& problem, const Box& patch, const std::string& origin,
                  bool is_array, std::span<const double> values) {
  for (int field = 0; field < problem.field_count(); ++field) {
    const Interval bounds = problem.bounds.empty() ? whole_line : problem.bounds[field];
    patch.for_each_run(1, [&](const Index& cell, int /*n*/) {
      const double u = values[field * patch.size() + patch.offset(cell)];
      const double round_off = 1e-13 * std::abs(u);
      if (problem.has_edge && !problem.cuts->shapes().of(field).has(cell)) return;
      if (std::isfinite(u) && bounds.lo <= u + round_off && u - round_off <= bounds.hi) return;
      if (std::isnan(u) && is_array)
        refuse("{}: {} is nan in {}, or masked, and so missing", origin, problem.fields[field],
               describe_cell(problem.mesh, cell));
      refuse("{}: {} is {} in {}; it must be {}", origin, problem.fields[field], u,
             describe_cell(problem.mesh, cell), std::isfinite(u) ? "within -bounds" : "finite");
    });
  }
}

// Of 32 bits, which a double holds.
double checksum_of(const Layout& layout, std::span<const double> fields) {
  GridChecksum checksum(layout);
  for (; !fields.empty(); fields = fields.subspan(layout.patch.size())) checksum.add(fields, 1);
  return static_cast<std::uint32_t>(checksum.value());
}

}  // namespace

bool Settings::has_initial_array() const {
  return initial_file && (is_hdf5(initial_file->path) || is_netcdf(initial_file->path) ||
                          is_npy(initial_file->path));
}

void set_initial_fields(Settings& settings, const Problem& problem, const Layout& layout,
                        State& state) {
  const std::span<double> values = state.fields();
  const std::optional<DataFile>& file = settings.initial_file;
  if (file && !file->content)
    on_root(layout.comm, [&] { check_file(file->path, settings.output); });
  const std::string origin = !file           ? settings.description.initial->origin
                             : file->content ? "the initial array"
                                             : file->name();
  if (settings.initial_values) {
    settings.initial_values(layout, values);
  } else if (!file) {
    tabulate_initial_data(problem, layout.patch, settings.time.span.lo, values);
  } else if (is_hdf5(file->path) || is_netcdf(file->path)) {
    read_frame(file->path, layout, problem.fields, state.vector(), problem.has_edge);
    state.load_fields();
  } else if (is_npy(file->path)) {
    together(layout.comm, [&] {
      try {
        read_array(NpyFile(file->path, file->content), problem, layout.patch, values);
      } catch (const Error& error) {
        refuse("cannot start from {}: {}", origin, error.what());
      }
    });
  } else if (problem.mesh.dimension == 1) {
    interpolate_profile(parse_table(shared_reader(layout.comm)(file->path), origin), origin,
                        problem, layout.patch, values);
  } else {
    refuse(
        "{}: a CSV profile serves only in 1D; give a frame, whose name ends in .h5, or a .npy "
        "array; or give this file as -data_start, with -initial start",
        origin);
  }
  together(layout.comm,
           [&] { check_values(problem, layout.patch, origin, file.has_value(), values); });
  fill_outside(layout, problem, values);
  state.store_fields();
  if (file) settings.initial_checksum = checksum_of(layout, values);
}

void reread_initial_file(Settings& settings, const Problem& problem, const Layout& layout,
                         State& state) {
  try {
    if (settings.initial_file) set_initial_fields(settings, problem, layout, state);
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
  }
}

}  // namespace pide
