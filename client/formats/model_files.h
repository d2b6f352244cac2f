#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/formats/nd_array.h"
#include "client/formats/survey_line.h"
#include "client/formats/trace_file.h"

namespace pdeinv::client {

// An array, and what its file said or let be inferred.
struct ArrayFile {
  NdArray array;
  std::optional<v1::Grid> grid;
  std::vector<std::string> remarks;
  // With a grid: where the first trace stands on the map, and which way the others follow.
  std::optional<SurveyLine> line;
};

// Floats and nothing else. Type, byte order and the fastest axis are inferred where the content
// leaves no doubt.
ArrayFile read_raw(const Path& path, const std::vector<std::int64_t>& shape,
                   const v1::FileOptions& options);

// One trace per x. It has a grid if the traces are evenly spaced and have a sample interval.
ArrayFile read_section(const TraceFile& file);

// The same without the numbers.
ArrayFile read_section_headers(const TraceFile& file);

NdArray transposed(const NdArray& matrix);

// Of a 2D or 3D model.
void write_vtk(const Path& path, const NdArray& model, const v1::Grid& grid);

}  // namespace pdeinv::client
