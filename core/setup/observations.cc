#include "core/setup/observations.h"

#include <algorithm>
#include <cmath>

#include "common/median.h"
#include "core/formulation/simulation.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {

LinearModelling LinearModelling::of(const std::shared_ptr<const Jacobian>& jacobian) {
  return {jacobian->layout().shape, jacobian->layout().is_complex,
          [jacobian](const Vector& dm) { return jacobian->forward(dm); },
          [jacobian](const Vector& y) { return jacobian->adjoint(y); }};
}

void refuse_other_keys(const Job& job, const std::vector<std::string>& keys) {
  SurveyKeys::for_each_key([&](const std::string& name, auto member) {
    if (!is_set(job.survey.*member) || std::ranges::count(keys, name) > 0) return;
    reject("survey." + name, "has no meaning for this physics, which takes {}",
           fmt::join(keys, ", "));
  });
  for (const auto& [name, parameter] : job.model.parameters) {
    if (parameter.baseline.is_given() && std::ranges::count(keys, "baseline") == 0)
      reject("model.parameters." + printable(name) + ".baseline",
             "has no meaning for this physics; remove it");
  }
}

void describe_stations(const Stations* stations, const Grid& grid, ProblemScales& scales) {
  if (stations == nullptr) return;
  const Positions sources = stations->sources();
  const Positions receivers = stations->receivers();
  constexpr double kReceiversToShowAWave = 8;
  const double near_share = std::min(
      1.0, kReceiversToShowAWave *
               static_cast<double>(std::max<std::size_t>(1, stations->receiver_groups().size())) /
               static_cast<double>(receivers.rows()));
  std::vector<double> near;
  for (Index source = 0; source < sources.rows(); ++source) {
    const Vector offsets = (receivers.rowwise() - sources.row(source)).rowwise().norm();
    scales.shortest_offset = std::min(scales.shortest_offset, offsets.minCoeff());
    scales.longest_offset = std::max(scales.longest_offset, offsets.maxCoeff());
    near.push_back(quantile({offsets.begin(), offsets.end()}, near_share));
  }
  scales.near_offset = median(near);
  const double shallow = std::lerp(grid.origin[0], grid.end(0), 0.25);
  scales.is_surface_survey = sources.cols() > 1 && std::max(sources.col(0).maxCoeff(),
                                                            receivers.col(0).maxCoeff()) <= shallow;
}

Eigen::MatrixXd offsets_of(const Stations* stations) {
  if (stations == nullptr) return {};
  return offsets_between(stations->sources(), stations->receivers());
}

Outputs recall_stations(const Stations* stations, const std::string& name) {
  if (stations == nullptr || (name != "sources" && name != "receivers")) return {};
  return {table_output(name, "m", name == "sources" ? stations->sources() : stations->receivers())};
}

}  // namespace pdeinv::setup
