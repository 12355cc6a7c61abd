#include "io/output/lease.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <optional>
#include <sstream>
#include <system_error>
#include <utility>

#include "io/output/file.hpp"

namespace pide {
namespace {

using namespace std::chrono_literals;

constexpr auto heartbeat_interval = 1s;
constexpr auto lease_timeout = 5 * heartbeat_interval;

// Where a process id has its meaning: one boot of a kernel, and one container on it. Host names
// repeat, in containers above all.
std::string this_node() {
  std::string id = "unknown";
  std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
  std::error_code error;
  return id + std::filesystem::read_symlink("/proc/self/ns/pid", error).string();
}

// Each read and write opens the file anew, which is when a network file system updates its caches.
std::optional<std::string> content_of(const std::filesystem::path& path) {
  try {
    return File(path, O_RDONLY).content();
  } catch (const std::system_error& error) {
    if (error.code().value() == ENOENT || error.code().value() == ESTALE) return std::nullopt;
    throw;
  }
}

bool signer_has_ended(const std::string& content) {
  std::string node;
  pid_t process = 0;
  if (!(std::istringstream(content) >> node >> process) || node != this_node()) return false;
  return std::ifstream(fmt::format("/proc/{}/cmdline", process)).peek() == EOF;
}

}  // namespace

Lease::Lease(std::filesystem::path path)
    : path_(std::move(path)),
      signature_(fmt::format("{} {} {}\n", this_node(), getpid(),
                             std::chrono::system_clock::now().time_since_epoch().count())) {
  sign(O_TRUNC);
  counter_ = std::thread([this, end = end_.get_future()] {
    while (end.wait_for(heartbeat_interval) == std::future_status::timeout) {
      if (holds()) sign(0);
    }
  });
}

Lease::~Lease() {
  end_.set_value();
  counter_.join();
}

bool Lease::is_taken(const std::filesystem::path& path) {
  const std::optional<std::string> first = content_of(path);
  if (!first || signer_has_ended(*first)) return false;
  const auto end = std::chrono::steady_clock::now() + lease_timeout;
  while (std::chrono::steady_clock::now() < end) {
    std::this_thread::sleep_for(50ms);
    if (const auto now = content_of(path); now != first) return now.has_value();
  }
  return false;
}

// A file system that fails for a moment takes nothing away; the run's own writes report it.
bool Lease::holds() const {
  try {
    const std::optional<std::string> content = content_of(path_);
    return content && (content->starts_with(signature_) || signature_.starts_with(*content));
  } catch (const std::system_error&) {
    return true;
  }
}

// On a full disk the file stays unsigned until there is room, which -overwrite may be about to
// make.
void Lease::sign(int flags) {
  const std::string text = fmt::format("{}{}\n", signature_, ++count_);
  try {
    const File file(path_, O_WRONLY | flags);
    require_size_allowed(text.size());
    file.write(text);
    file.sync();
  } catch (const std::system_error&) {
    return;
  }
}

}  // namespace pide
