#include "client/error.h"
#include "client/formats/binary.h"
#include "client/formats/model_files.h"

namespace pdeinv::client {

// Viewers draw their third axis upwards, so it is −z.
void write_vtk(const Path& path, const NdArray& model, const v1::Grid& grid) {
  const double bottom = grid.origin(0) + grid.spacing(0) * static_cast<double>(grid.shape(0) - 1);
  const bool has_y = grid.shape_size() == 3;
  const std::int64_t ny = has_y ? grid.shape(2) : 1;
  std::string bytes = fmt::format(
      "# vtk DataFile Version 3.0\npdeinv model in {}\nBINARY\nDATASET STRUCTURED_POINTS\n"
      "DIMENSIONS {} {} {}\nORIGIN {} {} {}\nSPACING {} {} {}\n"
      "POINT_DATA {}\nSCALARS model double 1\nLOOKUP_TABLE default\n",
      model.unit.empty() ? "no unit" : printable(model.unit), grid.shape(1), ny, grid.shape(0),
      grid.origin(1), has_y ? grid.origin(2) : 0, -bottom, grid.spacing(1),
      has_y ? grid.spacing(2) : 1, grid.spacing(0), model.numbers.size());
  for (std::int64_t z = grid.shape(0) - 1; z >= 0; --z) {
    for (std::int64_t i = 0; i < ny * grid.shape(1); ++i) {
      append_big_endian(
          bytes, model.numbers[(z * grid.shape(1) + i % grid.shape(1)) * ny + i / grid.shape(1)]);
    }
  }
  write_file(path, bytes + "\n");
}

}  // namespace pdeinv::client
