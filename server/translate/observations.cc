#include "server/translate/observations.h"

#include "server/translate/setting.h"

namespace pdeinv::server {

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

void describe_stations(const Setting& setting, ArrayReader& arrays, ProblemScales& scales) {
  const Eigen::MatrixXd sources = setting.read_sources(arrays);
  const Eigen::MatrixXd receivers = setting.read_receivers(arrays);
  scales.has_offsets = sources.size() > 0;
  for (Index source = 0; source < sources.rows(); ++source) {
    const Vector offsets = (receivers.rowwise() - sources.row(source)).rowwise().norm();
    scales.shortest_offset = std::min(scales.shortest_offset, offsets.minCoeff());
    scales.longest_offset = std::max(scales.longest_offset, offsets.maxCoeff());
  }
  const Grid grid = setting.model_grid();
  const double shallow = std::lerp(grid.origin[0], grid.end(0), 0.25);
  scales.is_surface_survey = sources.cols() > 1 && std::max(sources.col(0).maxCoeff(),
                                                            receivers.col(0).maxCoeff()) <= shallow;
}

Outputs recall_stations(const Setting& setting, ArrayReader& arrays, const std::string& name) {
  if (name != "sources" && name != "receivers") return {};
  const Eigen::MatrixXd points =
      name == "sources" ? setting.read_sources(arrays) : setting.read_receivers(arrays);
  if (points.size() == 0) return {};
  return {table_output(name, "m", points)};
}

}  // namespace pdeinv::server
