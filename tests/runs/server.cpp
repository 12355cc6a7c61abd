// pide_mpi over and over in one process, which loads its libraries and starts MPI only once.
// A request on stdin is a count and that many words, each ended by a zero byte: the working folder,
// the files for stdout and stderr, and the command line. The answer on stdout is a byte:
// the exit code.
#include <fcntl.h>
#include <mpi.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include "pide/program.hpp"

namespace {

// Empty at the end of the input.
std::vector<std::string> read_request() {
  std::string count;
  if (!std::getline(std::cin, count, '\0')) return {};
  std::vector<std::string> words(std::stoul(count));
  for (std::string& word : words) std::getline(std::cin, word, '\0');
  return words;
}

void redirect(int stream, const std::string& path, int flags) {
  const int file = open(path.c_str(), flags);
  if (file < 0 || dup2(file, stream) < 0) std::abort();
  close(file);
}

int serve(const std::vector<std::string>& request) {
  std::filesystem::current_path(request[0]);
  redirect(STDOUT_FILENO, request[1], O_WRONLY);
  redirect(STDERR_FILENO, request[2], O_WRONLY);
  std::vector<const char*> arguments;
  for (std::size_t i = 3; i < request.size(); ++i) arguments.push_back(request[i].c_str());
  const int code = pide::run_program(static_cast<int>(arguments.size()), arguments.data());
  static_cast<void>(std::fflush(nullptr));  // As exit() would.
  return code;
}

}  // namespace

int main() {
  const int answers = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  const int requests = dup(STDIN_FILENO);
  for (auto request = read_request(); !request.empty(); request = read_request()) {
    redirect(STDIN_FILENO, "/dev/null", O_RDONLY);  // A run may name /dev/stdin as a file.
    const auto code = static_cast<unsigned char>(serve(request));
    dup2(requests, STDIN_FILENO);
    if (write(answers, &code, 1) != 1) break;
  }
  MPI_Finalize();
}
