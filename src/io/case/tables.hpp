// The functions that -table_NAME defines.
#pragma once

#include "io/case/settings.hpp"

namespace pide {

void read_table(const Option& option, const FileReader& read_file, Settings& settings);

/// Refuses a table whose header shows that the argument is not in its first column.
void check_table_headers(const Settings& settings);

/// Adds them to the description, once the calendar knows of all dates.
void define_tables(Settings& settings);

/// Compares the times that each series has with those at which the problem calls it.
void review_series(const Problem& problem, Settings& settings);

}  // namespace pide
