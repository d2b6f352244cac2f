#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/setup/array.h"

namespace pdeinv::setup {

// A named array for the user. It is made a part at a time, so that it need not be held twice.
struct Output {
  std::string name;
  Shape shape;
  std::string unit;
  bool is_complex = false;
  Index parts = 1;
  std::function<Vector(Index)> part;
};

using Outputs = std::vector<Output>;

Output real_output(std::string name, Shape shape, std::string unit, Vector numbers);

// Each of its parts is a matrix, column by column.
Output complex_output(std::string name, Shape shape, std::function<Data(Index)> part, Index parts);
Output complex_output(std::string name, Shape shape, std::vector<Data> parts);

// A row for each point.
Output table_output(std::string name, std::string unit, const Eigen::MatrixXd& rows);

}  // namespace pdeinv::setup
