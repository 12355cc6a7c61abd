#pragma once

namespace pide {

/// For the program: starts MPI unless it runs already. Returns whether it did.
bool start_mpi();

/// For a library: refuses if MPI cannot serve this process, and ends it with the process if it
/// starts it.
void require_mpi();

}  // namespace pide
