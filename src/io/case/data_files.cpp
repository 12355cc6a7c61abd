#include "io/case/data_files.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <fstream>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/reduction.hpp"
#include "io/case/binary_arrays.hpp"
#include "io/case/missing_values.hpp"
#include "io/case/shared_reader.hpp"
#include "io/case/tables.hpp"
#include "io/input/strings.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

namespace fs = std::filesystem;

// An output folder carries a file up to this size.
constexpr std::uintmax_t small_file_bytes = 16 << 20;

bool has_extension(const fs::path& path, std::initializer_list<std::string_view> extensions) {
  return std::ranges::count(extensions, lower_case(path.extension().string())) > 0;
}

// A copy from an earlier run may be moved away with that run's results, so it is copied whatever
// its size.
void attach_if_small(MPI_Comm comm, const DataFile& file, Settings& settings) {
  if (file.content) return settings.attach(file, file.content);
  const auto copy = std::make_shared<std::string>();
  const auto take_copy = [&] {
    std::error_code error;
    const std::uintmax_t size = fs::file_size(file.path, error);
    if (error || (size > small_file_bytes && !is_attachment_name(file.path.filename().string()))) {
      refuse_displacement("-" + file.key, file.path, settings.output);
      return false;
    }
    copy->resize(size);
    if (!std::ifstream(file.path, std::ios::binary).read(copy->data(), std::ssize(*copy)))
      refuse("cannot read {}", file.name());
    return true;
  };
  if (ask_root(comm, take_copy)) settings.attach(file, copy);
}

}  // namespace

bool is_hdf5(const fs::path& path) { return has_extension(path, {".h5", ".hdf5", ".hdf", ".he5"}); }

bool is_netcdf(const fs::path& path) {
  return has_extension(path, {".nc", ".nc3", ".nc4", ".cdf", ".netcdf"});
}

bool is_npy(const fs::path& path) { return has_extension(path, {".npy", ".npz"}); }

// A colon that follows no extension is a part of the name.
DataFile data_file_of(const Option& option) {
  const std::string& text = option.value.value();
  Option of_file = option;
  for (std::size_t colon = text.find(':'); colon != std::string::npos;
       colon = text.find(':', colon + 1)) {
    of_file.value = text.substr(0, colon);
    const std::string extension = fs::path(*of_file.value).extension();
    if (extension.size() > 1 && is_letter(extension[1]) &&
        leading(std::string_view(extension).substr(1), is_name_part).size() + 1 == extension.size())
      return {option.key, resolved_path(of_file), text.substr(colon + 1)};
  }
  return {option.key, resolved_path(option), {}, option.content};
}

void refuse_displacement(const std::string& origin, const fs::path& file,
                         const OutputSettings& output) {
  const std::string name = file.filename();
  std::error_code error;
  if (!output.folder || !is_result_name(name) || is_attachment_name(name) ||
      !fs::equivalent(fs::absolute(file).parent_path(), *output.folder, error))
    return;
  refuse(
      "{}: {} lies in the -output folder, and this run would displace it; choose another -output, "
      "or to go on with that run use -restart",
      origin, file.string());
}

DataFiles::DataFiles(MPI_Comm comm, Settings& settings) : comm_(comm), settings_(settings) {
  for (std::size_t k = 0; k < settings.data_files.size(); ++k) {
    StoredArray array = open(k);
    about(k, [&] {
      placements_.push_back(
          std::make_shared<Placement>(std::move(array), settings.description.mesh.dimension));
    });
    if (const std::optional<Date> first = placements_[k]->first_date())
      settings.calendar.admit(*first, settings.description.data[k].origin);
  }
  define_tables(settings);
  for (std::size_t k = 0; k < placements_.size(); ++k) choose_slices(k);
}

void DataFiles::about(std::size_t k, const std::function<void()>& work) const {
  try {
    together(comm_, work);
  } catch (const Error& error) {
    fail(error.failure(), "{}: cannot read {}: {}", settings_.description.data[k].origin,
         settings_.data_files[k].name(), error.what());
  }
}

StoredArray DataFiles::open(std::size_t k) const {
  const DataFile& file = settings_.data_files[k];
  const Description::Data& data = settings_.description.data[k];
  const Choice choice{file.part, data.name};
  StoredArray array;
  if (is_npy(file.path) || is_hdf5(file.path) || is_netcdf(file.path)) {
    about(k, [&] {
      array = is_npy(file.path)    ? open_npy(file)
              : is_hdf5(file.path) ? open_hdf5(file, choice)
                                   : open_netcdf(file, choice);
    });
    return array;
  }
  try {
    return parse_text_array(shared_reader(comm_)(file.path), file.name(), choice,
                            settings_.description.mesh);
  } catch (const Error& error) {
    fail(error.failure(), "{}: {}", data.origin, error.what());
  }
}

// The run's own, and the one on either side.
void DataFiles::choose_slices(std::size_t k) {
  Description::Data& data = settings_.description.data[k];
  std::vector<double> times;
  about(k, [&] { times = placements_[k]->times(settings_.calendar); });
  if (times.empty()) return;
  const Interval& span = settings_.time.span;
  const Interval needed{span.lo, settings_.time.steady ? span.lo : span.hi};
  if (const auto warning =
          review_coverage({times.front(), times.back()}, needed,
                          placements_[k]->first_date() ? &settings_.calendar : nullptr,
                          data.origin + ": " + settings_.data_files[k].name()))
    settings_.warnings.push_back(*warning);
  const auto first = std::upper_bound(times.begin() + 1, times.end(), needed.lo) - 1;
  const auto last = std::lower_bound(first, times.end() - 1, needed.hi);
  placements_[k]->start_at(static_cast<int>(first - times.begin()));
  data.values = std::make_shared<DataArray>(std::vector(first, last + 1));
}

void DataFiles::load(const Grid& grid) {
  const std::optional<DataFile>& initial = settings_.initial_file;
  if (initial && is_attachment_name(initial->path.filename().string()))
    attach_if_small(comm_, *initial, settings_);
  Reduction reduction(comm_);
  for (std::size_t k = 0; const std::shared_ptr<Placement>& placement : placements_) {
    const DataFile& file = settings_.data_files[k];
    const Description::Data& data = settings_.description.data[k];
    ArrayAxes axes;
    about(k, [&] { axes = placement->tile(grid.mesh()); });
    const auto fill = [&](DataArray& array, const DataArray::Read& read) {
      about(k, [&] { array.load(axes, grid.mesh(), grid.patch(), grid.ghosts().width + 1, read); });
      std::array checksums = array.checksums();
      reduction(array.extremes(), checksums);
      about(k, [&] { array.complete(); });
      return checksums;
    };
    const DataArray::Read read = std::bind_front(&Placement::read, placement);
    settings_.identity["-" + file.key] =
        fmt::format("an array with checksum {:.0f}", fmt::join(fill(*data.values, read), "-"));
    if (data.values->presence()) {
      fill(*data.values->presence(), [&](int slice, const Box& tiles, std::span<double> values) {
        read(slice, tiles, values);
        for (double& value : values) value = std::isnan(value) ? 0 : 1;
      });
    }
    if (const std::vector<double>& times = data.values->times(); !times.empty())
      settings_.identity["-" + file.key] +=
          fmt::format(" at t = {} {}", times.front(), settings_.calendar.unit());
    settings_.readings.push_back(fmt::format("  data     {}: {}{}{}, {}", data.name, file.name(),
                                             placement->part().empty() ? "" : ":",
                                             placement->part(), placement->describe()));
    attach_if_small(comm_, file, settings_);
    ++k;
  }
}

void DataFiles::require_values(const Grid& grid, const Problem& problem) {
  for (std::size_t k = 0; k < placements_.size(); ++k) {
    const Description::Data& data = settings_.description.data[k];
    const DataArray& array = *data.values;
    about(k, [&] {
      const std::optional<DataArray::Gap> gap = first_needed_gap(problem, array, grid.patch());
      if (!gap) return;
      Position place{};
      for (int axis = 0; axis < max_dimension; ++axis)
        place[axis] = array.along(axis).tile(gap->tile[axis]).middle();
      const std::string where = describe_place(grid.mesh(), place) +
                                placements_[k]->locate(gap->tile, settings_.data_files[k].name());
      if (!array.times().empty())
        refuse("a value is missing at {}, {}; fill it in, or leave it outside -inside", where,
               settings_.calendar.describe(array.times()[gap->slice]));
      refuse(
          "a value is missing at {0}; fill it in, or keep to the values that are there with "
          "-inside \"{1} == {1}\"",
          where, data.name);
    });
  }
  placements_.clear();
}

}  // namespace pide
