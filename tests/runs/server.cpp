// pide_mpi over and over in one process, which loads its libraries and starts MPI only once.
// Its argument is a folder of named pipes. Each rank waits on that of its number for a request: a
// count and that many words, each ended by a zero byte. They are the working folder, the files for
// stdout and stderr, and the command line. The pipe `answers` then gets a byte: the exit code.
#include <fcntl.h>
#include <mpi.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "pide/program.hpp"

namespace {

// Empty at the end of the input.
std::vector<std::string> read_request(std::istream& requests) {
  std::string count;
  if (!std::getline(requests, count, '\0')) return {};
  std::vector<std::string> words(std::stoul(count));
  for (std::string& word : words) std::getline(requests, word, '\0');
  return words;
}

void redirect(int stream, const std::string& path, int flags) {
  const int file = open(path.c_str(), flags);
  if (file < 0 || dup2(file, stream) < 0) std::abort();
  close(file);
}

int serve(const std::vector<std::string>& request) {
  std::filesystem::current_path(request[0]);
  redirect(STDOUT_FILENO, request[1], O_WRONLY | O_APPEND);
  redirect(STDERR_FILENO, request[2], O_WRONLY | O_APPEND);
  std::vector<const char*> arguments;
  for (std::size_t i = 3; i < request.size(); ++i) arguments.push_back(request[i].c_str());
  const int code = pide::run_program(static_cast<int>(arguments.size()), arguments.data());
  static_cast<void>(std::fflush(nullptr));  // As exit() would.
  return code;
}

}  // namespace

int main(int /*count*/, char** arguments) {
  int provided = 0;
  int rank = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const std::filesystem::path pipes = arguments[1];
  std::ifstream requests(pipes / std::to_string(rank));
  std::ofstream answers(pipes / "answers");
  for (auto request = read_request(requests); !request.empty(); request = read_request(requests)) {
    const int own = serve(request);
    int code = 0;
    MPI_Reduce(&own, &code, 1, MPI_INT, MPI_MAX, 0, MPI_COMM_WORLD);
    if (rank == 0) answers.put(static_cast<char>(code)).flush();
  }
  MPI_Finalize();
}
