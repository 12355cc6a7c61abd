#include "grid/collective.hpp"

#include <new>

#include "pide/error.hpp"

namespace pide {
namespace {

void broadcast(MPI_Comm comm, int root, std::string& text) {
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

}  // namespace

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  int failure = 0;
  std::string message;
  try {
    work();
  } catch (const Error& error) {
    failure = static_cast<int>(error.failure());
    message = error.what();
  } catch (const std::bad_alloc&) {
    failure = static_cast<int>(Failure::bad_input);
    message = "out of memory; use a coarser grid or more nodes";
  } catch (const std::exception& error) {
    failure = static_cast<int>(Failure::internal);
    message = error.what();
  }
  int first = failure != 0 ? rank_of(comm) : size_of(comm);
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == size_of(comm)) return;
  MPI_Bcast(&failure, 1, MPI_INT, first, comm);
  broadcast(comm, first, message);
  throw Error(static_cast<Failure>(failure), message);
}

std::string from_root(MPI_Comm comm, const std::function<std::string()>& work) {
  std::string text;
  together(comm, [&] {
    if (rank_of(comm) == 0) text = work();
  });
  broadcast(comm, 0, text);
  return text;
}

std::string from_heaviest(MPI_Comm comm, double weight, std::string text) {
  struct {
    double weight;
    int rank;
  } heaviest{weight, rank_of(comm)};
  MPI_Allreduce(MPI_IN_PLACE, &heaviest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  broadcast(comm, heaviest.rank, text);
  return text;
}

}  // namespace pide
