#include "core/setup/outputs.h"

#include <memory>
#include <utility>

namespace pdeinv::setup {

Output real_output(std::string name, Shape shape, std::string unit, Vector numbers) {
  return {.name = std::move(name),
          .shape = std::move(shape),
          .unit = std::move(unit),
          .part = [numbers = std::move(numbers)](Index /*part*/) { return numbers; }};
}

Output complex_output(std::string name, Shape shape, std::function<Data(Index)> part, Index parts) {
  return {.name = std::move(name),
          .shape = std::move(shape),
          .is_complex = true,
          .parts = parts,
          .part = [part = std::move(part)](Index i) -> Vector {
            const Data numbers = part(i);
            return Eigen::Map<const Vector>(reinterpret_cast<const double*>(numbers.data()),
                                            2 * numbers.size());
          }};
}

Output complex_output(std::string name, Shape shape, std::vector<Data> parts) {
  const auto held = std::make_shared<std::vector<Data>>(std::move(parts));
  return complex_output(
      std::move(name), std::move(shape), [held](Index i) { return (*held)[i]; }, std::ssize(*held));
}

Output table_output(std::string name, std::string unit, const Eigen::MatrixXd& rows) {
  return real_output(std::move(name), {rows.rows(), rows.cols()}, std::move(unit),
                     rows.reshaped<Eigen::RowMajor>());
}

}  // namespace pdeinv::setup
