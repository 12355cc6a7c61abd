#pragma once

#include <filesystem>
#include <optional>

#include "io/output/file.hpp"

namespace pide {

/// One process's claim on a folder. The kernel ends it with the process, however that dies.
/// On a file system without locks every claim is granted.
class FolderLock {
 public:
  /// Fails with cannot_write if another process has the folder.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  std::filesystem::path path_;
  std::optional<File> file_;
};

}  // namespace pide
