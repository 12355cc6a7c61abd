// Preloaded, it makes the system behave as some clusters' do. $FAULT says how:
//   local_locks    every lock is granted, as if each process ran on a node of its own
//   no_fallocate   space cannot be claimed, and to emulate that is fatal
//   no_exec        memory cannot be made executable
//   flips:NAME     the longer writes to a file whose name contains NAME have a wrong bit
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

namespace {

std::string_view fault() {
  const char* name = std::getenv("FAULT");
  return name != nullptr ? name : "";
}

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

std::string name_of(int descriptor) {
  std::error_code error;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), error)
      .filename();
}

std::string as_stored(int descriptor, const void* data, std::size_t size) {
  std::string bytes(static_cast<const char*>(data), size);
  constexpr std::string_view flips = "flips:";
  if (!fault().starts_with(flips) || size < 100) return bytes;
  const std::string name = name_of(descriptor);
  // HDF5 would find damage to its own records, which start with a signature in capitals.
  const bool is_record = name.find(".h5") != std::string::npos &&
                         (bytes.starts_with("\x89HDF") || bytes.find("OHDR") != std::string::npos ||
                          bytes.starts_with("OCHK"));
  if (name.find(fault().substr(flips.size())) != std::string::npos && !is_record)
    bytes[size / 2] ^= 1;
  return bytes;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved.
extern "C" {

int fcntl(int descriptor, int command, ...) {
  std::va_list arguments;
  va_start(arguments, command);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  if (fault() == "local_locks" && (command == F_OFD_SETLK || command == F_SETLK)) return 0;
  return original<int(int, int, ...)>("fcntl")(descriptor, command, argument);
}

int fallocate(int descriptor, int mode, off_t offset, off_t length) {
  if (fault() != "no_fallocate")
    return original<decltype(fallocate)>("fallocate")(descriptor, mode, offset, length);
  errno = EOPNOTSUPP;
  return -1;
}

int posix_fallocate(int descriptor, off_t offset, off_t length) {
  if (fault() == "no_fallocate" && name_of(descriptor).find(".h5") != std::string::npos)
    std::abort();
  return original<decltype(posix_fallocate)>("posix_fallocate")(descriptor, offset, length);
}

int mprotect(void* address, size_t size, int protection) noexcept {
  if (fault() != "no_exec" || (protection & PROT_EXEC) == 0)
    return original<int(void*, size_t, int)>("mprotect")(address, size, protection);
  errno = EACCES;
  return -1;
}

ssize_t write(int descriptor, const void* data, size_t size) {
  return original<decltype(write)>("write")(descriptor, as_stored(descriptor, data, size).data(),
                                            size);
}

ssize_t pwrite(int descriptor, const void* data, size_t size, off_t offset) {
  return original<decltype(pwrite)>("pwrite")(descriptor, as_stored(descriptor, data, size).data(),
                                              size, offset);
}

// What a program calls if it is built with _FILE_OFFSET_BITS=64, as HDF5 2 demands.
[[gnu::alias("fcntl")]] decltype(fcntl) fcntl64;
[[gnu::alias("fallocate")]] decltype(fallocate) fallocate64;
[[gnu::alias("posix_fallocate")]] decltype(posix_fallocate) posix_fallocate64;
[[gnu::alias("pwrite")]] decltype(pwrite) pwrite64;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
