#pragma once

#include <filesystem>
#include <future>
#include <string>
#include <thread>

namespace pide {

/// A claim that holds between nodes whose locks do not. Its holder writes its name to a file, and
/// a heartbeat every second; a file without a heartbeat is free.
class Lease {
 public:
  /// Signs the file, which must exist.
  explicit Lease(std::filesystem::path path);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  /// Whether anyone holds a file. It takes some seconds to tell, unless the signer was a process
  /// of this node and container that has ended.
  [[nodiscard]] static bool is_taken(const std::filesystem::path& path);

  /// False once the file is gone or bears another's signature, as after a long suspension.
  [[nodiscard]] bool holds() const;

 private:
  void sign(int flags);

  std::filesystem::path path_;
  std::string signature_;
  long count_ = 0;
  std::promise<void> end_;
  std::thread counter_;
};

}  // namespace pide
