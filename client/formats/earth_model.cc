#include "client/formats/earth_model.h"

#include <fmt/format.h>

#include <span>

#include "client/formats/binary.h"
#include "common/text.h"

namespace pdeinv::client {
namespace {

struct Cell {
  double x;
  double y;
  double depth;
  double z;
  double rho;
};

Cell cell_at(const EarthModel& earth, std::size_t index) {
  const v1::Grid& grid = earth.grid;
  const std::size_t columns = earth.ground.numbers.size();
  const std::size_t ny = grid.shape_size() == 3 ? grid.shape(2) : 1;
  const auto along = [&](int axis, std::size_t i) {
    return axis < grid.shape_size()
               ? grid.origin(axis) + grid.spacing(axis) * static_cast<double>(i)
               : 0;
  };
  const double depth = along(0, index / columns);
  const double value = earth.model.numbers[index];
  return {along(1, index % columns / ny), along(2, index % ny), depth,
          depth + earth.ground.numbers[index % columns],
          lower_case(earth.model.unit).starts_with("s") ? 1 / value : value};
}

std::string csv_cell(const std::string& text) {
  if (text.find_first_of(",\"\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

void write_csv(const Path& path, const std::vector<std::vector<std::string>>& rows) {
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (const std::string& cell : row) text += csv_cell(cell) + ",";
    text.back() = '\n';
  }
  write_file(path, text);
}

void write_csv(const Path& path, const std::string& header, const NdArray& rows) {
  std::string text = header + "\n";
  for (std::size_t first = 0; first < rows.numbers.size(); first += rows.shape[1]) {
    text += fmt::format("{:.10g}\n",
                        fmt::join(std::span(rows.numbers).subspan(first, rows.shape[1]), ","));
  }
  write_file(path, text);
}

void write_earth_table(const Path& path, const EarthModel& earth) {
  const bool has_y = earth.grid.shape_size() == 3;
  NdArray rows{.shape = {std::ssize(earth.model.numbers), 5 + int{has_y} + std::ssize(earth.more)}};
  for (std::size_t i = 0; i < earth.model.numbers.size(); ++i) {
    const Cell cell = cell_at(earth, i);
    rows.numbers.push_back(cell.x);
    if (has_y) rows.numbers.push_back(cell.y);
    rows.numbers.insert(rows.numbers.end(), {cell.z, cell.rho, -cell.z, cell.depth});
    for (const auto& [name, values] : earth.more) rows.numbers.push_back(values->numbers[i]);
  }
  std::string header = fmt::format("x,{}z,rho,elevation,depth", has_y ? "y," : "");
  for (const auto& [name, values] : earth.more) header += "," + name;
  write_csv(path, header, rows);
}

void write_earth_vtk(const Path& path, const EarthModel& earth) {
  const v1::Grid& grid = earth.grid;
  const std::size_t count = earth.model.numbers.size();
  std::string points;
  std::string values;
  for (std::size_t i = 0; i < count; ++i) {
    const Cell cell = cell_at(earth, i);
    for (const double position : {cell.x, cell.y, -cell.z}) append_big_endian(points, position);
    append_big_endian(values, cell.rho);
  }
  std::string bytes = fmt::format(
      "# vtk DataFile Version 3.0\npdeinv resistivity in ohm*m\nBINARY\nDATASET STRUCTURED_GRID\n"
      "DIMENSIONS {} {} {}\nPOINTS {} double\n{}\nPOINT_DATA {}\nSCALARS rho double "
      "1\nLOOKUP_TABLE default\n{}\n",
      grid.shape_size() == 3 ? grid.shape(2) : 1, grid.shape(1), grid.shape(0), count, points,
      count, values);
  for (const auto& [name, own] : earth.more) {
    bytes += fmt::format("SCALARS {} double 1\nLOOKUP_TABLE default\n", name);
    for (const double value : own->numbers) append_big_endian(bytes, value);
    bytes += '\n';
  }
  write_file(path, bytes);
}

}  // namespace pdeinv::client
