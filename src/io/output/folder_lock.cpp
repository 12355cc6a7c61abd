#include "io/output/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "base/fail.hpp"

namespace pide {
namespace {

bool is_still_at(const File& file, const std::filesystem::path& path) {
  struct stat opened{};
  struct stat named{};
  return fstat(file.descriptor(), &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

}  // namespace

// The lock is on a file, because NFS locks only what is open for writing.
FolderLock::FolderLock(const std::filesystem::path& folder)
    : path_(std::filesystem::absolute(folder / ".pide.lock")) {
  // A job that ends between our open and our lock deletes the file; then take its successor.
  for (int attempt = 0; attempt < 3; ++attempt) {
    const File& file = file_.emplace(path_, O_RDWR | O_CREAT);
    if (flock(file.descriptor(), LOCK_EX | LOCK_NB) != 0) {
      if (errno == EWOULDBLOCK) break;
      return;  // no locks on this file system
    }
    if (is_still_at(file, path_)) return;
  }
  fail(Failure::cannot_write,
       "another job is writing to {}; wait for it to end, or choose another -output",
       folder.string());
}

FolderLock::~FolderLock() { unlink(path_.c_str()); }

}  // namespace pide
