#include "core/setup/outputs.h"

#include <utility>

namespace pdeinv::setup {

Output real_output(std::string name, Shape shape, std::string unit, Vector numbers) {
  return {.name = std::move(name),
          .shape = std::move(shape),
          .unit = std::move(unit),
          .part = [numbers = std::move(numbers)](Index /*part*/) { return numbers; }};
}

Output table_output(std::string name, std::string unit, const Eigen::MatrixXd& rows) {
  return real_output(std::move(name), {rows.rows(), rows.cols()}, std::move(unit),
                     rows.reshaped<Eigen::RowMajor>());
}

}  // namespace pdeinv::setup
