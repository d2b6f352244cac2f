#pragma once

#include <string>

#include "client/rpc/connection.h"

namespace pdeinv::client {

// Separated by commas.
std::string example_names();

// Throws if there is no such example.
void check_example_name(const std::string& name);

// Writes job.yaml and the files it names. `connection` models the data.
void write_example(const std::string& name, const Path& directory, Connection& connection);

}  // namespace pdeinv::client
