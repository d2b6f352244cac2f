#pragma once

#include "client/rpc/connection.h"

namespace pdeinv::client {

// Writes the arrays of a migration or an uncertainty.
void write_study(const Result& result, const Path& directory);

// A study's summary and report would take the place of an inversion's.
void refuse_to_replace_inversion(const Path& directory);

// For a directory that is about to get an inversion's result.
void warn_of_earlier_study(const Path& directory);

}  // namespace pdeinv::client
