#pragma once

#include <filesystem>
#include <optional>

#include "io/output/file.hpp"
#include "io/output/lease.hpp"

namespace pide {

/// One process's claim on a folder, which ends with the process, however that dies. It is both a
/// lock and a lease, since on some cluster file systems a lock holds only within a node.
class FolderLock {
 public:
  /// Fails with cannot_write if another process has the folder.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  /// Fails with cannot_write if the claim has been lost.
  void confirm() const;

 private:
  std::filesystem::path path_;
  std::optional<File> file_;
  std::optional<Lease> lease_;
};

}  // namespace pide
