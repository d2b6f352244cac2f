#pragma once

#include "client/formats/nd_array.h"
#include "common/files.h"

namespace pdeinv::client {

// Takes booleans, integers, floats and complex numbers, in either byte order and either layout.
NdArray read_npy(const Path& path);

// Writes float64 or complex128.
void write_npy(const Path& path, const NdArray& array);

}  // namespace pdeinv::client
