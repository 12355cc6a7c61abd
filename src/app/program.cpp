// pide_mpi: a command line in, an exit code out.
#include "pide/program.hpp"

#include "app/signals.hpp"
#include "app/study.hpp"
#include "grid/collective.hpp"
#include "grid/mpi_start.hpp"
#include "io/case/shared_reader.hpp"
#include "io/report/header.hpp"

namespace pide {
namespace {

// An unforeseen failure may be this rank's alone, and the others would wait for it for ever.
void abort_job(const std::exception& error, Failure failure = Failure::internal) {
  Console(true).report_error(error.what());
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(failure));
}

void run(std::span<const std::string> arguments, const Stopwatch& job, Console& console) {
  const FileReader read = shared_reader(MPI_COMM_WORLD);
  Options options = parse_arguments(arguments, read);
  if (options.find("help") != nullptr || options.find("h") != nullptr)
    return console.say(help_text());
  if (options.find("version") != nullptr) return console.say(describe_versions());
  if (options.find("output") == nullptr) {
    options.set({.key = "output",
                 .value = "out/" + options.case_name(),
                 .origin = "-output",
                 .folder = {}});
  }
  const Settings settings = read_settings(options, read);
  Study study(MPI_COMM_WORLD, settings, console, job,
              signalled_request);  // Outlives the catch, since its end waits for all ranks.
  try {
    study.run();
  } catch (const NonCollectiveRefusal& error) {
    abort_job(error, Failure::bad_input);
  } catch (const Error& error) {
    if (error.failure() == Failure::internal) abort_job(error);
    throw;
  } catch (const std::exception& error) {
    abort_job(error);
  }
}

}  // namespace

int run_program(int argc, const char* const* argv) {
  const Stopwatch job;
  catch_signals();
  const bool started_mpi = start_mpi();
  Console console(rank_of(MPI_COMM_WORLD) == 0);
  int code = 0;
  try {
    run(std::vector<std::string>(argv + 1, argv + argc), job, console);
  } catch (const Error& error) {
    console.report_error(error.what());
    code = static_cast<int>(error.failure());
  }
  if (started_mpi) MPI_Finalize();
  return code;
}

}  // namespace pide
