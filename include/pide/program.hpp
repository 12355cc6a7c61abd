#pragma once

namespace pide {

/// The whole of pide_mpi, for a main() to return. Unlike solve(), it prints, handles signals, and
/// after an internal error aborts the job so that no rank is left waiting.
int run_program(int argc, const char* const* argv);

}  // namespace pide
