// Files that appear whole or not at all, even if the process is killed or the power fails.
// Failures are std::system_error; writing() turns them into a message for the user.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace pide {

/// The disk does not hold what was written to it, though no call failed.
class ReadBackDiffers : public std::runtime_error {
 public:
  ReadBackDiffers() : std::runtime_error("it reads back differently from what was written") {}
};

/// Runs `work`, and reports that or a system error in it as a failure to write `path`.
void writing(const std::filesystem::path& path, const std::function<void()>& work);

/// An open file or folder.
class File {
 public:
  /// `flags` are those of open(2).
  File(const std::filesystem::path& path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }

  void write(std::string_view bytes) const;
  /// All that it holds, wherever the last write ended.
  [[nodiscard]] std::string content() const;
  /// Claims disk space for the bytes in [from, to), if the file system can, so that writing them
  /// cannot run out of it.
  void reserve(std::uint64_t from, std::uint64_t to) const;
  /// Returns once the disk has what was written, and reports write errors that were deferred.
  /// The next read comes from the disk, and not from this node's cache.
  void sync() const;

 private:
  int descriptor_;
};

/// Fails if `ulimit -f` forbids a file this large. Writing it would end the process by a signal.
void require_size_allowed(std::uint64_t bytes);

/// Makes the renames and deletions done so far in a folder reach the disk before later ones.
void sync_folder(const std::filesystem::path& folder);

/// A new file under a temporary name, which is deleted unless it is published. Its content has
/// been read back from the disk.
class Draft {
 public:
  Draft(std::filesystem::path target, std::string_view content);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Puts the file in the target's place, in one step.
  void publish() const;

 private:
  void discard() const;

  std::filesystem::path target_;
  std::filesystem::path path_;
  File file_;
};

}  // namespace pide
