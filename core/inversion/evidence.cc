#include "core/inversion/evidence.h"

#include <algorithm>
#include <map>
#include <numbers>
#include <numeric>

#include "core/inversion/model_change.h"

namespace pdeinv {
namespace {

using std::numbers::pi;

struct Models {
  const Vector& start;
  const Vector& result;
  std::optional<Vector> smoothed;
  std::optional<Vector> levelled;
};

// Sums over the frequencies or the shots.
struct Tally {
  // In least squares, whatever the stages' misfit.
  Energies plain;
  std::vector<double> residual_energies;  // Of each datum, or of each trace in the time domain.
  double data_span = 0;
};

// Waves tell of wavenumbers up to twice their own, in every direction.
double resolvable_cells(const Grid& grid, double wavelength) {
  const auto cells = static_cast<double>(grid.size());
  if (wavelength == 0) return cells;
  const double unit_ball = grid.axes() == 3 ? 4 * pi / 3 : pi;
  return std::min(cells,
                  cells * grid.cell_volume() * unit_ball * std::pow(2 / wavelength, grid.axes()));
}

double share_of_largest(std::vector<double> energies) {
  std::erase(energies, 0);
  const double all = std::accumulate(energies.begin(), energies.end(), 0.0);
  const auto end = energies.begin() + (std::ssize(energies) + 99) / 100;
  std::ranges::nth_element(energies, end, std::greater());
  return all > 0 ? std::accumulate(energies.begin(), end, 0.0) / all : 0;
}

// The range of ln|measured/predicted|.
double span_of_ratios(const Gather& gather) {
  const Eigen::ArrayXXd logs = (gather.measured.array() / gather.predicted.array()).abs().log();
  if (!logs.isFinite().any()) return 0;
  return logs.isFinite().select(logs, -HUGE_VAL).maxCoeff() -
         logs.isFinite().select(logs, HUGE_VAL).minCoeff();
}

// The last stage's choices, with every offset and frequency that any of the stages took in.
Stage widest(const std::vector<const Stage*>& stages) {
  Stage wide = *stages.back();
  TraceSelection& all = wide.selection;
  for (const Stage* stage : stages) {
    const TraceSelection& own = stage->selection;
    all.min_offset = std::min(all.min_offset, own.min_offset);
    all.max_offset = std::max(all.max_offset, own.max_offset);
    all.band.low = std::min(all.band.low, own.band.low);
    all.band.high = all.band.high * own.band.high == 0 ? 0 : std::max(all.band.high, own.band.high);
  }
  return wide;
}

// Noise is in the residuals of all models, so the lower estimate is the nearer.
double noise_energy(const Spread& spread, const Gather& start, const Gather& result) {
  return std::min(spread.incoherent_energy(start), spread.incoherent_energy(result));
}

BandFit fit_frequency(const Experiment& experiment, const FitOptions& options, const Models& models,
                      const Spread& spread, Tally& tally, Context& context) {
  const auto predict = [&](const Vector& m) {
    Data unit = simulate({experiment.physics}, m, context).front();
    if (experiment.baseline.size() > 0) unit -= experiment.baseline;
    return unit;
  };
  const auto weigh = [&](const Data& unit, const Eigen::MatrixXd& weights) {
    const DataFit fit({}, weights, unit, experiment.data, {options.estimation});
    return Gather{experiment.data.cwiseProduct(weights),
                  (unit * fit.c.asDiagonal()).cwiseProduct(weights)};
  };
  const auto residual = [](const Gather& gather) {
    return (gather.measured - gather.predicted).squaredNorm();
  };
  const Data at_start = predict(models.start);
  const Data at_result = models.result == models.start ? at_start : predict(models.result);
  Eigen::MatrixXd weights = experiment.weights;
  Gather start = weigh(at_start, weights);
  Gather result = weigh(at_result, weights);
  tally.plain += {result.measured.squaredNorm(), residual(start), residual(result)};
  if (experiment.physics->has_readings()) tally.data_span = span_of_ratios(start);

  if (options.misfit != Misfit::kLeastSquares) {
    weights = DataFit({}, weights, at_result, experiment.data, options).weights();
    start = weigh(at_start, weights);
    result = weigh(at_result, weights);
  }
  const Eigen::MatrixXd energies = (result.measured - result.predicted).cwiseAbs2();
  tally.residual_energies.insert(tally.residual_energies.end(), energies.data(),
                                 energies.data() + energies.size());
  const auto probe = [&](const std::optional<Vector>& m) {
    return m ? residual(weigh(predict(*m), weights)) : 0;
  };
  return {.energies = {.data = result.measured.squaredNorm(),
                       .start = residual(start),
                       .result = residual(result),
                       .smoothed = probe(models.smoothed),
                       .levelled = probe(models.levelled),
                       .noise = noise_energy(spread, start, result)},
          .skips = spread.cycle_skips(result)};
}

// One frequency at a time, so that it takes no more memory than any stage did.
void fit_frequencies(const Problem& problem, const SurveyFacts& facts,
                     std::span<const Stage> stages, const RunState& state, const Models& models,
                     Tally& tally, Evidence& evidence, Context& context) {
  std::map<int, std::vector<const Stage*>> stages_of;
  for (const Stage& stage : stages) {
    for (const int index : stage.experiments) stages_of[index].push_back(&stage);
  }
  const Spread spread(facts.sources, facts.receivers);
  double count = 0;
  for (const auto& [index, own] : stages_of) {
    const Stage stage = widest(own);
    const double scale =
        stage.misfit_scale.value_or(state.stages[own.back() - stages.data()].misfit_scale);
    const auto experiment = stage_experiment(problem, stage, index);
    BandFit& band = evidence.bands.emplace_back(fit_frequency(
        *experiment, {stage.estimation, scale > 0 ? stage.misfit : Misfit::kLeastSquares, scale},
        models, spread, tally, context));
    band.hertz = facts.frequencies.empty() ? 0 : facts.frequencies[index];
    const auto recorded = static_cast<double>((experiment->weights.array() > 0).count());
    if (stages.back().reports_chi2)
      band.energies.noise = std::min(band.energies.result, evidence.target_chi2 * recorded);
    count += recorded;
    evidence.total += band.energies;
  }
  evidence.independent_data = facts.speed > 0 ? 2 * count : count;
  if (stages.back().reports_chi2) evidence.chi2 = evidence.total.result / count;
}

// Σ d(t)·exp(iωt) for each trace.
Eigen::VectorXcd transform(const Traces& traces, const Sampling& sampling, double hertz) {
  const Eigen::VectorXcd kernel = Eigen::VectorXcd::NullaryExpr(sampling.samples, [&](Index i) {
    return std::polar(1.0, 2 * pi * hertz * sampling.time(i));
  });
  return traces.transpose() * kernel;
}

// The traces are fitted whole. Their noise and skips are measured at frequencies across the band.
void fit_traces(const Problem& problem, const SurveyFacts& facts, std::span<const Stage> stages,
                const Models& models, Tally& tally, Evidence& evidence, Context& context) {
  constexpr std::array kSharesOfBand{0.15, 0.3, 0.45, 0.6, 0.75, 0.9};
  const TraceSurvey& survey = *problem.traces;
  std::vector<const Stage*> all;
  for (const Stage& stage : stages) all.push_back(&stage);
  const Stage stage = widest(all);
  const double highest = evidence.wavelength > 0 ? facts.speed / evidence.wavelength : 0;

  // Only the spectra of the traces are kept, and the energy of their residuals.
  struct Summary {
    std::vector<Data> spectra;
    std::vector<double> energies;
  };
  const auto summarize = [&](const std::function<Traces(Index)>& traces_of) {
    Summary summary{std::vector<Data>(highest > 0 ? kSharesOfBand.size() : 0,
                                      Data(survey.weights.rows(), survey.shots()))};
    for (Index shot = 0; shot < survey.shots(); ++shot) {
      const Traces traces = select_traces(survey, stage.selection, shot, traces_of(shot));
      for (const auto& trace : traces.colwise()) summary.energies.push_back(trace.squaredNorm());
      for (std::size_t i = 0; i < summary.spectra.size(); ++i)
        summary.spectra[i].col(shot) =
            transform(traces, survey.sampling, kSharesOfBand[i] * highest);
    }
    return summary;
  };
  const auto residual = [&](const Vector& m) {
    const auto predicted =
        TraceFit(survey, {}, stage_wavelets(problem, stage, m, context), context).predict(m);
    return summarize([&](Index shot) -> Traces { return survey.data[shot] - predicted[shot]; });
  };
  const auto energy = [](const Summary& summary) {
    return std::accumulate(summary.energies.begin(), summary.energies.end(), 0.0);
  };
  const Summary data = summarize([&](Index shot) { return survey.data[shot]; });
  const Summary start = residual(models.start);
  const Summary result = models.result == models.start ? start : residual(models.result);
  const auto probe = [&](const std::optional<Vector>& m) { return m ? energy(residual(*m)) : 0; };
  evidence.total = tally.plain = {energy(data), energy(start), energy(result),
                                  probe(models.smoothed), probe(models.levelled)};
  tally.residual_energies = result.energies;

  const Spread spread(facts.sources, facts.receivers);
  Energies sampled;
  for (std::size_t i = 0; i < data.spectra.size(); ++i) {
    const Data& measured = data.spectra[i];
    const Gather before{measured, measured - start.spectra[i]};
    const Gather after{measured, measured - result.spectra[i]};
    const Energies energies{.data = measured.squaredNorm(),
                            .start = start.spectra[i].squaredNorm(),
                            .result = result.spectra[i].squaredNorm(),
                            .noise = noise_energy(spread, before, after)};
    sampled += energies;
    evidence.bands.push_back({kSharesOfBand[i] * highest, energies, spread.cycle_skips(after)});
  }
  // The edges of the band hold too little to judge by.
  std::erase_if(evidence.bands,
                [&](const BandFit& band) { return band.energies.data <= 0.02 * sampled.data; });
  if (sampled.result > 0)
    evidence.total.noise = sampled.noise / sampled.result * evidence.total.result;
  const double duration = survey.sampling.interval * static_cast<double>(survey.sampling.samples);
  evidence.independent_data =
      static_cast<double>((survey.weights.array() > 0).count()) *
      (highest > 0 ? 2 * highest * duration : static_cast<double>(survey.sampling.samples));
}

// Of those that the stages have fitted.
double highest_frequency(const SurveyFacts& facts, std::span<const Stage> stages) {
  double highest = 0;
  for (const Stage& stage : stages) {
    for (const int index : stage.experiments) {
      const double limit = stage.selection.band.high > 0 ? stage.selection.band.high : INFINITY;
      highest = std::max(highest, std::min(facts.frequencies[index], limit));
    }
  }
  return highest;
}

}  // namespace

Energies& Energies::operator+=(const Energies& more) {
  data += more.data;
  start += more.start;
  result += more.result;
  smoothed += more.smoothed;
  levelled += more.levelled;
  noise += more.noise;
  return *this;
}

Evidence gather_evidence(const Problem& problem, const SurveyFacts& facts,
                         std::span<const Stage> stages, const Vector& start, const RunState& state,
                         const Context& context) {
  stages = stages.first(state.stages.size());
  Context apart = context.off_the_books();
  Evidence evidence{
      .target_chi2 = stages.back().target_chi2 > 0 ? stages.back().target_chi2 : 1,
      .has_moved = state.model != start,
      .wavelength = facts.speed > 0 ? facts.speed / highest_frequency(facts, stages) : 0,
      .electrode_spacing = facts.electrode_spacing};
  evidence.resolvable_cells = resolvable_cells(problem.space.grid, evidence.wavelength);
  Models models{start, state.model};
  const ModelChange change{problem.space.grid, problem.box, start, state.model};
  if (evidence.wavelength + evidence.electrode_spacing > 0) {
    evidence.change_length = change.length();
    if (std::isfinite(evidence.change_length))
      models.smoothed = change.smoothed(evidence.change_length);
  }
  if (evidence.wavelength > 0) evidence.trend_axis = change.trend_axis();
  if (evidence.trend_axis) models.levelled = change.levelled(*evidence.trend_axis);
  evidence.share_at_bounds = change.share_at_bounds();

  Tally tally;
  if (problem.traces) {
    fit_traces(problem, facts, stages, models, tally, evidence, apart);
  } else {
    fit_frequencies(problem, facts, stages, state, models, tally, evidence, apart);
  }
  std::ranges::sort(evidence.bands, {}, &BandFit::hertz);
  const double data = tally.plain.data > 0 ? tally.plain.data : NAN;
  evidence.unexplained = std::sqrt(tally.plain.result / data);
  evidence.start_unexplained = std::sqrt(tally.plain.start / data);
  evidence.data_span = tally.data_span;
  evidence.change_span = (state.model - start).maxCoeff() - (state.model - start).minCoeff();
  evidence.outlier_share = share_of_largest(std::move(tally.residual_energies));
  return evidence;
}

}  // namespace pdeinv
