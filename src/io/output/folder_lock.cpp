#include "io/output/folder_lock.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "base/fail.hpp"

namespace pide {
namespace {

bool is_still_at(const File& file, const std::filesystem::path& path) {
  struct stat opened{};
  struct stat named{};
  return fstat(file.descriptor(), &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

// Returns false if the file was there already.
bool open_or_create(std::optional<File>& file, const std::filesystem::path& path) {
  try {
    file.emplace(path, O_RDWR | O_CREAT | O_EXCL);
    return true;
  } catch (const std::system_error& error) {
    if (error.code() != std::errc::file_exists) throw;
    file.emplace(path, O_RDWR | O_CREAT);
    return false;
  }
}

// Unlike flock's, fcntl's lock holds between nodes on GPFS. A file system without locks objects in
// other ways than these.
bool try_to_lock(const File& file) {
  struct flock whole{};
  whole.l_type = F_WRLCK;
  return fcntl(file.descriptor(), F_OFD_SETLK, &whole) == 0 || (errno != EAGAIN && errno != EACCES);
}

}  // namespace

// The lock is on a file, because NFS locks only what is open for writing.
FolderLock::FolderLock(const std::filesystem::path& folder)
    : path_(std::filesystem::absolute(folder / ".pide.lock")) {
  // A job that ends between our open and our lock deletes the file; then take its successor.
  for (int attempt = 0; attempt < 3; ++attempt) {
    const bool is_new = open_or_create(file_, path_);
    if (!file_ || !try_to_lock(*file_) || (!is_new && Lease::is_taken(path_))) break;
    if (!is_still_at(*file_, path_)) continue;
    lease_.emplace(path_);
    return;
  }
  fail(Failure::cannot_write,
       "another job is writing to {}; wait for it to end, or choose another -output",
       folder.string());
}

FolderLock::~FolderLock() {
  if (lease_ && lease_->holds()) unlink(path_.c_str());
}

void FolderLock::confirm() const {
  if (lease_ && lease_->holds()) return;
  fail(Failure::cannot_write,
       "cannot write to {}: another job has taken it, or it was moved or deleted; choose another "
       "-output",
       path_.parent_path().string());
}

}  // namespace pide
