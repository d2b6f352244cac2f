#include "core/setup/waves/gathers.h"

#include <algorithm>

#include "core/formulation/data_fit.h"
#include "core/formulation/simulation.h"
#include "core/inversion/comparison.h"
#include "core/linalg/parallel.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {

void check_gathers(const SurveyKeys& survey, const Stations& stations) {
  constexpr std::size_t kMostGatherFrequencies = 200;
  constexpr std::size_t kMostGatherShots = 10;
  if (!survey.gathers) return;
  const auto& [shots, frequencies, damping, data] = *survey.gathers;
  const auto is_row = [&](Index shot) { return shot >= 0 && shot < stations.source_count(); };
  if (shots.empty() || shots.size() > kMostGatherShots || !std::ranges::all_of(shots, is_row))
    reject("survey.gathers.shots", "give from 1 to {} rows of the sources, counted from 0",
           kMostGatherShots);
  // A higher one might need a finer mesh than the job was sized for.
  const double highest = survey.frequencies.empty() ? 0 : std::ranges::max(survey.frequencies);
  const auto is_in_band = [&](double hertz) { return hertz > 0 && hertz <= highest; };
  if (frequencies.empty() || frequencies.size() > kMostGatherFrequencies ||
      !std::ranges::all_of(frequencies, is_in_band))
    reject("survey.gathers.frequencies", "give from 1 to {}, and none above the survey's",
           kMostGatherFrequencies);
  if (!(damping >= 0 && damping <= 2 * highest))
    reject("survey.gathers.damping", "is {}; give a rate from 0 to {:.3g} per second", damping,
           2 * highest);
  check_shape(data, "survey.gathers.data",
              {std::ssize(frequencies), std::ssize(shots), stations.receiver_count()},
              "[frequency, shot, receiver]");
}

Outputs model_gathers(const GathersKeys& gathers, const Stations& stations,
                      const TraceSelection& selection, const SimulateShots& simulate) {
  const Eigen::ArrayXXd offsets =
      offsets_between(stations.sources()(gathers.shots, Eigen::all), stations.receivers());
  const Stage by_phase{.estimation = SourceEstimation::kPerShot, .misfit = Misfit::kPhase};
  std::vector<Data> measured(gathers.frequencies.size());
  std::vector<Data> modelled(measured.size());
  for (Index i = 0; i < std::ssize(measured); ++i) {
    measured[i] =
        read_complex_slice(gathers.data, "survey.gathers.data", i * offsets.size(), offsets.size())
            .reshaped(offsets.rows(), offsets.cols());
  }
  for_each_index(std::ssize(measured), [&](Index i) {
    const Data unit = simulate({gathers.frequencies[i], gathers.damping}, gathers.shots);
    const Eigen::ArrayXX<bool> is_used = measured[i].array().isFinite() &&
                                         offsets >= selection.min_offset &&
                                         offsets <= selection.max_offset;
    modelled[i] = unit * source_weights(is_used.select(measured[i], 0), is_used.cast<double>(),
                                        unit, by_phase)
                             .asDiagonal();
  });
  const Shape shape{std::ssize(measured), offsets.cols(), offsets.rows()};
  return {complex_output("gathers", shape, std::move(measured)),
          complex_output("modelled_gathers", shape, std::move(modelled))};
}

}  // namespace pdeinv::setup
