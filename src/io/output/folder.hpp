#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string_view>

#include "io/output/folder_lock.hpp"
#include "io/output/names.hpp"

namespace pide {

/// The folder of a run, which no other job can open while this object lives. Rank 0 does the work,
/// but all that touches the disk is collective, and fails on every rank with cannot_write.
class OutputFolder {
 public:
  /// What becomes of results that are there already.
  enum class Mode {
    keep_previous,  ///< they move to previous_N/
    overwrite,      ///< they are deleted
    resume          ///< they stay if they include a checkpoint, and otherwise move
  };

  OutputFolder(MPI_Comm comm, std::filesystem::path path, Mode mode);

  /// Where this opening moved earlier results; empty if it moved none.
  [[nodiscard]] const std::filesystem::path& previous() const { return previous_; }

  [[nodiscard]] std::filesystem::path checkpoint_path() const { return path_ / checkpoint_name; }
  [[nodiscard]] std::filesystem::path last_good_path() const { return path_ / last_good_name; }
  [[nodiscard]] std::filesystem::path frame_path(int index) const {
    return path_ / frame_name(index);
  }

  /// Fails if another job has taken the folder. The members below ask first; so must other writers.
  void confirm_claim() const;

  /// Writes rank 0's text, whole or not at all.
  void write_text(std::string_view name, std::string_view text) const;

  /// Deletes the results that this opening has moved aside.
  void drop_previous() const;

  /// Deletes what a run wrote after its checkpoint: frames from `index` on, and last_good.h5.
  void drop_frames_from(int index) const;

 private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  std::filesystem::path previous_;
  std::optional<FolderLock> lock_;  // on rank 0
};

}  // namespace pide
