#pragma once

#include "client/formats/nd_array.h"
#include "common/files.h"

namespace pdeinv::client {

// Every kind of Matrix Market matrix, as a sparse array: coordinate or array; real, integer,
// complex or pattern; general, symmetric, skew-symmetric or Hermitian.
NdArray read_matrix_market(const Path& path);

// A sparse array with its zeros written out.
NdArray to_dense(const NdArray& sparse);

}  // namespace pdeinv::client
