#include "io/output/file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>
#include <utility>

#include "base/fail.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

[[noreturn]] void raise_system_error(int code) {
  throw std::system_error(code, std::generic_category());
}

/// What some file systems answer to a request that they do not implement.
bool unsupported(int code) { return code == EINVAL || code == EOPNOTSUPP || code == ENOSYS; }

const char* remedy(int code) {
  switch (code) {
    case ENOSPC:
    case EDQUOT: return "free some space, write fewer frames, or choose another -output";
    case EFBIG: return "raise `ulimit -f`, or choose an -output on another file system";
    default: return "choose an -output folder that every rank can write to";
  }
}

}  // namespace

void writing(const std::filesystem::path& path, const std::function<void()>& work) {
  try {
    work();
  } catch (const std::system_error& error) {
    fail(Failure::cannot_write, "cannot write {}: {}; {}", path.string(), error.code().message(),
         remedy(error.code().value()));
  } catch (const ReadBackDiffers& error) {
    fail(Failure::cannot_write,
         "cannot write {}: {}; the file system or its MPI-IO is faulty, so choose another -output",
         path.string(), error.what());
  }
}

File::File(const std::filesystem::path& path, int flags)
    : descriptor_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) raise_system_error(errno);
}

File::~File() { close(descriptor_); }

void File::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno != EINTR) {
      raise_system_error(errno);
    }
  }
}

std::string File::content() const {
  std::string bytes;
  std::array<char, 65536> piece{};
  while (true) {
    const ssize_t count = pread(descriptor_, piece.data(), piece.size(), std::ssize(bytes));
    if (count == 0) return bytes;
    if (count > 0) bytes.append(piece.data(), count);
    if (count < 0 && errno != EINTR) raise_system_error(errno);
  }
}

// Where the file system cannot do this, posix_fallocate would write zeros, which might reach the
// disk after another rank's data.
void File::reserve(std::uint64_t from, std::uint64_t to) const {
  while (fallocate(descriptor_, 0, static_cast<off_t>(from), static_cast<off_t>(to - from)) != 0 &&
         !unsupported(errno)) {
    if (errno != EINTR) raise_system_error(errno);
  }
}

void File::sync() const {
  while (fsync(descriptor_) != 0 && !unsupported(errno)) {
    if (errno != EINTR) raise_system_error(errno);
  }
  posix_fadvise(descriptor_, 0, 0, POSIX_FADV_DONTNEED);
}

void require_size_allowed(std::uint64_t bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > limit.rlim_cur) raise_system_error(EFBIG);
}

void sync_folder(const std::filesystem::path& folder) {
  File(folder / ".", O_RDONLY | O_DIRECTORY).sync();
}

Draft::Draft(std::filesystem::path target, std::string_view content)
    : target_(std::move(target)),
      path_(target_.parent_path() / temporary_name(target_.filename().string())),
      file_(path_, O_RDWR | O_CREAT | O_TRUNC) {
  try {
    require_size_allowed(content.size());
    file_.write(content);
    file_.sync();
    if (file_.content() != content) throw ReadBackDiffers();
  } catch (...) {
    discard();
    throw;
  }
}

Draft::~Draft() { discard(); }

void Draft::discard() const { unlink(path_.c_str()); }

void Draft::publish() const {
  std::filesystem::rename(path_, target_);
  sync_folder(target_.parent_path());
}

}  // namespace pide
