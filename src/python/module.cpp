// pide._core: <pide/solve.hpp> for the package pide, which wraps it.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdlib>
#include <utility>

#include "pide/solve.hpp"

namespace pide::python {
namespace {

namespace py = pybind11;
using namespace py::literals;

/// NumPy takes it by the buffer protocol, so the module suits every version of NumPy.
struct Doubles {
  std::vector<double> values;
};

// A message may quote a file's bytes.
py::str text_of(const std::string& bytes) {
  return py::bytes(bytes).attr("decode")("utf-8", "replace");
}

py::list named_arrays(std::vector<Series>& all) {
  py::list list;
  for (auto& [name, values] : all)
    list.append(py::make_tuple(text_of(name), Doubles{std::move(values)}));
  return list;
}

py::dict results_of(Solution solution, std::vector<Frame> frames) {
  py::list axes;
  for (auto& [centres, faces] : solution.axes)
    axes.append(py::make_tuple(Doubles{std::move(centres)}, Doubles{std::move(faces)}));
  py::list series;
  for (Frame& frame : frames)
    series.append(
        py::make_tuple(frame.time, named_arrays(frame.fields) + named_arrays(frame.derived)));
  const py::object folder =
      solution.folder ? py::bytes(solution.folder->string()) : py::object(py::none());
  return py::dict("axes"_a = axes, "frames"_a = series, "geometry"_a = solution.geometry,
                  "history"_a = named_arrays(solution.history),
                  "probes"_a = named_arrays(solution.probes), "summary"_a = solution.summary,
                  "report"_a = text_of(solution.report), "folder"_a = folder,
                  "resumed"_a = solution.resumed);
}

bool is_mpi_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

// From its handle for Fortran.
MPI_Comm communicator(std::optional<int> handle) {
  if (!handle) return MPI_COMM_WORLD;
  MPI_Comm comm = is_mpi_running() ? MPI_Comm_f2c(*handle) : MPI_COMM_NULL;
  int is_intercommunicator = 0;
  if (comm != MPI_COMM_NULL) MPI_Comm_test_inter(comm, &is_intercommunicator);
  if (comm == MPI_COMM_NULL || is_intercommunicator != 0) {
    throw Error(Failure::bad_input,
                "comm is null or an intercommunicator, or MPI is not running; give a communicator "
                "that this rank belongs to");
  }
  return comm;
}

// Other ranks may be waiting for this one, and MPI_Finalize would wait for them. Without it, the
// launcher ends the job.
void abandon_mpi() {
  int ranks = 1;
  if (is_mpi_running()) MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks > 1) Py_AtExit([] { std::_Exit(EXIT_FAILURE); });
}

bool is_first_rank(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank == 0;
}

bool call_on_step(const py::function& on_step, const Progress& progress, MPI_Comm comm) {
  const py::gil_scoped_acquire lock;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  py::dict probes;
  for (std::size_t k = 0; k < progress.names.size(); ++k)
    probes[text_of(progress.names[k])] = progress.probes[k];
  const py::object now =
      py::module_::import("pide.progress")
          .attr("Progress")(progress.time, progress.step, progress.dt, progress.seconds,
                            progress.fraction, progress.text(), probes);
  return on_step(now, is_first_rank(comm)).cast<bool>();
}

// Python is called, and looks for Ctrl-C, once in `interval` seconds.
py::dict solve_case(const Case& problem, std::optional<int> handle, bool keep,
                    const py::function& on_step, double interval, const py::function& on_warning,
                    const py::function& on_failure) {
  MPI_Comm comm = communicator(handle);
  std::vector<Frame> frames;
  Monitor monitor{.keeps_frames = keep};
  if (keep) monitor.on_frame = [&](Frame frame) { frames.push_back(std::move(frame)); };
  double due = interval;
  monitor.on_step = [&](const Progress& progress) {
    if (progress.seconds < due) return true;
    due = progress.seconds + interval;
    return call_on_step(on_step, progress, comm);
  };
  monitor.on_warning = [&](const std::string& text) {
    const py::gil_scoped_acquire lock;
    if (is_first_rank(comm)) on_warning(text_of(text));
  };
  monitor.on_finer_grid = [&] {
    frames.clear();
    due = 0;
  };
  monitor.on_failure = [&](Solution so_far) {
    const py::gil_scoped_acquire lock;
    on_failure(results_of(std::move(so_far), std::move(frames)));
  };
  Solution solution;
  {
    const py::gil_scoped_release others_may_run;
    solution = solve(problem, monitor, comm);
  }
  return results_of(std::move(solution), std::move(frames));
}

using Dimension = std::tuple<std::string, std::vector<double>, std::map<std::string, std::string>>;

// The buffer is one of doubles, in the order of C.
void set_array(Case& problem, const std::string& key, const py::buffer& buffer,
               const std::vector<Dimension>& dimensions) {
  const py::buffer_info info = buffer.request();
  const auto* const first = static_cast<const double*>(info.ptr);
  NdArray array{.shape = {info.shape.begin(), info.shape.end()},
                .values = {first, first + info.size}};
  array.dimensions.reserve(dimensions.size());
  for (const auto& [name, coordinates, attributes] : dimensions)
    array.dimensions.push_back({name, coordinates, attributes});
  problem.set(key, std::move(array));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature.
void raise_as_pide_error(std::exception_ptr exception) {
  try {
    if (exception) std::rethrow_exception(exception);
  } catch (const Error& error) {
    const py::object type = py::module_::import("pide.errors").attr("Error");
    PyErr_SetObject(type.ptr(),
                    type(text_of(error.what()), static_cast<int>(error.failure())).ptr());
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(raise_as_pide_error);
  py::class_<Doubles>(module, "Doubles", py::buffer_protocol()).def_buffer([](Doubles& doubles) {
    return py::buffer_info(doubles.values.data(), std::ssize(doubles.values));
  });
  py::class_<Case>(module, "Case")
      .def(py::init())
      .def("load", [](Case& problem, const std::string& file) { problem.load(file); })
      .def("set", py::overload_cast<const std::string&, const std::string&>(&Case::set))
      .def("set_array", set_array)
      .def("set_list", [](Case& problem, const std::string& key,
                          const std::vector<std::string>& items) { problem.set_list(key, items); })
      .def("set_flag", &Case::set_flag);
  module.def("solve", solve_case);
  module.def("describe_options", describe_options);
  module.def("abandon_mpi", abandon_mpi);
}

}  // namespace pide::python
