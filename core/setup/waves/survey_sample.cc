#include "core/setup/waves/survey_sample.h"

#include "core/formulation/simulation.h"
#include "core/inversion/residual_patterns.h"
#include "core/setup/hold_out.h"
#include "core/setup/setting.h"
#include "core/setup/spectra_reader.h"
#include "core/setup/waves/recipes.h"

namespace pdeinv::setup {

SurveySample::SurveySample(Job& job, const Stations& stations, std::size_t most_frequencies)
    : sources(stations.sources()),
      receivers(stations.receivers()),
      components(stations.components()) {
  check_frequencies(job.survey);
  const std::vector<Frequency> all = damped_frequencies(job.survey);
  check_method(job.method, "method", all);
  const SpectraReader reader(job.survey, {std::ssize(all), sources.rows(), receivers.rows()});
  // These grow with the stations, so they wait until the data are known to be that large.
  offsets = offsets_between(sources, receivers);
  lines = Spread(sources, receivers, stations.receiver_groups()).lines();
  const std::vector<Index> held_out = complete_hold_out(job.survey, sources.rows());
  for (const double hertz : across_band(recipe_frequencies(job), most_frequencies)) {
    const int index = find_frequency(all, hertz, job.method.damping);
    const Data given = reader.data(index);
    frequencies.push_back(all[index]);
    data.emplace_back(
        (given.array().isFinite() && reader.weights(index).array() > 0).select(given, 0));
    data.back()(Eigen::all, held_out).setZero();
  }
}

Eigen::ArrayXd SurveySample::power_shares() const {
  Eigen::ArrayXXd total = Eigen::ArrayXXd::Zero(offsets.rows(), offsets.cols());
  for (const Data& own : data) total += own.array().abs2();
  Eigen::ArrayXd shares(data.size());
  for (Index i = 0; i < shares.size(); ++i)
    shares[i] = (total > 0).select(data[i].array().abs2() / total, 0).sum();
  return shares / shares.sum();
}

}  // namespace pdeinv::setup
