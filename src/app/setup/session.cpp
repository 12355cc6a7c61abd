#include "app/setup/session.hpp"

#include <algorithm>
#include <array>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "grid/collective.hpp"
#include "grid/petsc.hpp"

namespace pide {
namespace {

// PETSc reads these only during the solve or after it.
constexpr std::array late_keys{"options_left",     "options_view", "ts_view",         "ts_view_pre",
                               "ts_view_solution", "log_view",     "log_view_memory", "memory_view",
                               "malloc_dump",      "malloc_view",  "objects_dump",    "citations"};

constexpr std::array common_keys{"options_file",    "ts_monitor",     "ts_rk_type",
                                 "ts_ssp_type",     "ts_adapt_type",  "da_processors_x",
                                 "da_processors_y", "da_processors_z"};

// PETSc would find these wanting only when the run is over, or take them and do nothing.
void check_early(const Option& option) {
  if (option.key.starts_with("da_refine_"))
    refuse("{}: is not supported; use -da_refine, or -da_grid_x and its kin", option.origin);
  const std::string viewer = option.value.value_or("");  // [type]:file[:format]
  const std::size_t colon = viewer.find(':');
  if (colon == std::string::npos ||
      !(option.key.ends_with("_view") || option.key.ends_with("_monitor")))
    return;
  const std::filesystem::path file =
      viewer.substr(colon + 1, viewer.find(':', colon + 1) - colon - 1);
  std::error_code error;
  if (file.has_parent_path() && !std::filesystem::is_directory(file.parent_path(), error)) {
    refuse("{}: there is no folder {}; make it first", option.origin, file.parent_path().string());
  }
}

void set_options(PetscOptions database, const std::vector<Option>& options) {
  for (const Option& option : options) {
    const char* value = option.value ? option.value->c_str() : nullptr;
    check(PetscOptionsSetValue(database, ("-" + option.key).c_str(), value));
  }
}

// PETSc sees no command line, reads no petscrc, and leaves the signals to us.
void start_petsc(MPI_Comm comm) {
  static std::array<std::string, 3> words{"pide_mpi", "-skip_petscrc", "-no_signal_handler"};
  static std::array<char*, 4> pointers{words[0].data(), words[1].data(), words[2].data()};
  int count = words.size();
  char** arguments = pointers.data();
  PETSC_COMM_WORLD = comm;
  if (PetscInitialize(&count, &arguments, nullptr, nullptr) != 0) {
    refuse("PETSc did not start; check the options that are meant for it");
  }
}

}  // namespace

bool start_mpi() {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) MPI_Init(nullptr, nullptr);
  return started == 0;
}

FileReader shared_reader(MPI_Comm comm) {
  return [comm](const std::filesystem::path& path) {
    return from_root(comm, [&] { return read_file(path); });
  };
}

Session::Session(MPI_Comm comm, const Settings& settings) : settings_(settings) {
  from_root(comm, [&] {
    std::ranges::for_each(settings.petsc, check_early);
    return "";
  });
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  if (running) {
    check(PetscOptionsCreate(&private_options_));
    set_options(private_options_, settings.petsc);
    check(PetscOptionsPush(private_options_));
  } else {
    set_options(nullptr, settings.petsc);
    start_petsc(comm);
  }
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  register_integrators();
  MPI_Comm_dup(comm, &comm_);
}

Session::~Session() {
  MPI_Comm_free(&comm_);
  static_cast<void>(PetscPopErrorHandler());
  if (private_options_ != nullptr) {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&private_options_));
  } else {
    static_cast<void>(PetscFinalize());
    PETSC_COMM_WORLD = callers_world_;
  }
}

void Session::refuse_unused_options() const {
  std::vector<std::string> known = settings_.known_keys;
  known.insert(known.end(), late_keys.begin(), late_keys.end());
  known.insert(known.end(), common_keys.begin(), common_keys.end());
  together(comm_, [&] {
    for (const Option& option : settings_.petsc) {
      PetscBool used = PETSC_FALSE;
      check(PetscOptionsUsed(nullptr, option.key.c_str(), &used));
      if (used || std::ranges::count(late_keys, option.key) > 0) continue;
      const auto nearest = nearest_name(option.key, known);
      if (nearest == option.key) refuse("{}: does not apply to this run; remove it", option.origin);
      refuse("{}: unknown option; {}", option.origin,
             nearest ? fmt::format("did you mean -{}?", *nearest) : "see -help");
    }
  });
}

}  // namespace pide
