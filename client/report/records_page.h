#pragma once

#include <string>
#include <vector>

#include "client/records/records.h"

namespace pdeinv::client {

// The geometry, the spectra, and some shots with their dispersion images, as SVG pictures. Without
// positions, only the spectra and the shots.
std::vector<std::string> records_figures(const Records& records, bool has_positions);

}  // namespace pdeinv::client
