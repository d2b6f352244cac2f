#pragma once

#include <cmath>
#include <string>

#include "client/rpc/connection.h"

namespace pdeinv::client {

// Writes job.yaml and the files it names. `connection` models the data.
using WriteExample = void (*)(const Path& directory, Connection& connection);

// Separated by commas.
std::string example_names();

// Throws if there is no such example.
WriteExample find_example(const std::string& name);

// The Gaussian that the examples' media are made of: 1 at its centre, and 1/e at `width` from it.
inline double bump(double distance, double width) {
  return std::exp(-distance * distance / (width * width));
}

void write_cycle_skip_example(const Path& directory, Connection& connection);
void write_diffusion_example(const Path& directory, Connection& connection);
void write_elastic_example(const Path& directory, Connection& connection);
void write_field_example(const Path& directory, Connection& connection);
void write_radar_example(const Path& directory, Connection& connection);
void write_resistivity_example(const Path& directory, Connection& connection);
void write_volume_example(const Path& directory, Connection& connection);
void write_salt_example(const Path& directory, Connection& connection);
void write_time_domain_example(const Path& directory, Connection& connection);
void write_toy_example(const Path& directory, Connection& connection);
void write_ultrasound_example(const Path& directory, Connection& connection);

}  // namespace pdeinv::client
