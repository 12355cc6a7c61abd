// The arrays that -data_NAME names, from the opening of their files to their values on the grid.
#pragma once

#include "grid/grid.hpp"
#include "io/case/placement.hpp"
#include "io/case/settings.hpp"

namespace pide {

/// By its name. An .npz archive counts, so that it is refused as no .npy file.
[[nodiscard]] bool is_npy(const std::filesystem::path& path);
[[nodiscard]] bool is_hdf5(const std::filesystem::path& path);
[[nodiscard]] bool is_netcdf(const std::filesystem::path& path);

/// The file that an option names, and its part after a colon.
[[nodiscard]] DataFile data_file_of(const Option& option);

/// Refuses an input file that is among the results which the run would move or delete.
void refuse_displacement(const std::string& origin, const std::filesystem::path& file,
                         const OutputSettings& output);

/// All of it is collective.
class DataFiles {
 public:
  /// Opens them. That settles the calendar, and so completes the description, with its tables.
  DataFiles(MPI_Comm comm, Settings& settings);

  /// Fills the arrays around this rank's patch, and adds them to the settings' identity and
  /// attachments.
  void load(const Grid& grid);
  /// Refuses a missing value where a field needs it. The grid must have been cut.
  void require_values(const Grid& grid, const Problem& problem);

 private:
  [[nodiscard]] StoredArray open(std::size_t k) const;
  void choose_slices(std::size_t k);
  /// Runs `work` on all ranks, and says of a refusal which file is meant.
  void about(std::size_t k, const std::function<void()>& work) const;

  MPI_Comm comm_;
  Settings& settings_;
  std::vector<std::shared_ptr<Placement>> placements_;
};

}  // namespace pide
