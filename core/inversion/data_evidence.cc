#include "core/inversion/data_evidence.h"

#include <algorithm>
#include <array>
#include <map>
#include <numbers>
#include <numeric>

#include "core/formulation/simulation.h"
#include "core/inversion/comparison.h"
#include "core/inversion/receiver_weights.h"
#include "core/inversion/steady_data_term.h"
#include "core/inversion/transient_data_term.h"

namespace pdeinv {
namespace {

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

// The stage has the scale of its misfit.
BandFit fit_frequency(const std::shared_ptr<const Experiment>& shared,
                      const std::vector<Index>& held_out, const Stage& stage,
                      const FitRequest& models, const Spread& spread, DataEvidence& evidence,
                      Context& context) {
  // These two give the figures that a user sees. The probes below are only compared with them.
  const auto exact = std::make_shared<Experiment>(*shared);
  exact->precision = reported_precision(stage);
  const auto predict = [&](const Vector& m) { return predict_data({exact}, m, context).front(); };
  const Data at_start = predict(models.start);
  const Data at_result = models.result == models.start ? at_start : predict(models.result);
  const Experiment whole = without_receiver_weights(
      *shared, estimate_receiver_weights(without_shots(*shared, held_out), at_result, stage),
      stage);
  if (!held_out.empty()) {
    const Experiment spared = only_shots(whole, held_out);
    const Gather gather = compare(spared, at_result, stage);
    evidence.held_out +=
        {gather.measured.squaredNorm(), residual_energy(compare(spared, at_start, stage)),
         residual_energy(gather)};
  }
  Experiment fitted = without_shots(whole, held_out);
  Gather start = compare(fitted, at_start, stage);
  Gather result = compare(fitted, at_result, stage);
  evidence.plain +=
      {result.measured.squaredNorm(), residual_energy(start), residual_energy(result)};
  if (models.facts.bounds_contrast) evidence.data_span = span_of_ratios(start);
  if (has_scale(stage.misfit) && stage.misfit_scale > 0) {
    fitted.weights = DataFit({}, fitted.weights, at_result, fitted.data,
                             {stage.estimation, stage.misfit, *stage.misfit_scale})
                         .weights();
    start = compare(fitted, at_start, stage);
    result = compare(fitted, at_result, stage);
  }
  const Eigen::MatrixXd energies = (result.measured - result.predicted).cwiseAbs2();
  evidence.residual_energies.insert(evidence.residual_energies.end(), energies.data(),
                                    energies.data() + energies.size());
  const auto probe = [&](const std::optional<Vector>& m) {
    return m ? residual_energy(compare(fitted, predict_data({shared}, *m, context).front(), stage))
             : 0;
  };
  return {.energies = {.data = result.measured.squaredNorm(),
                       .start = residual_energy(start),
                       .result = residual_energy(result),
                       .smoothed = probe(models.smoothed),
                       .detrended = probe(models.detrended),
                       .noise = noise_energy(spread, start, result)},
          .skips = spread.cycle_skips(result)};
}

// Σ d(t)·exp(iωt) for each trace.
Eigen::VectorXcd transform(const Traces& traces, const Sampling& sampling, double hertz) {
  const Eigen::VectorXcd kernel = Eigen::VectorXcd::NullaryExpr(sampling.samples, [&](Index i) {
    return std::polar(1.0, 2 * std::numbers::pi * hertz * sampling.time(i));
  });
  return traces.transpose() * kernel;
}

}  // namespace

Energies& Energies::operator+=(const Energies& more) {
  data += more.data;
  start += more.start;
  result += more.result;
  smoothed += more.smoothed;
  detrended += more.detrended;
  noise += more.noise;
  return *this;
}

// One frequency at a time, so that it takes no more memory than any stage did.
DataEvidence SteadyDataTerm::measure_fit(const FitRequest& request, Context& context) const {
  const SurveyFacts& facts = request.facts;
  std::map<int, std::vector<const Stage*>> stages_of;
  for (const Stage& stage : request.stages) {
    for (const int index : stage.experiments) stages_of[index].push_back(&stage);
  }
  const Spread spread(facts.sources, facts.receivers, facts.receiver_groups);
  const bool knows_errors = request.stages.back().reports_chi2;
  DataEvidence evidence;
  double count = 0;
  for (const auto& [index, own] : stages_of) {
    Stage stage = widest(own);
    stage.formulation = FormulationKind::kReduced;
    stage.precision = precision_of(stage, request.states.back());
    stage.misfit_scale = stage.misfit_scale.value_or(
        request.states[own.back() - request.stages.data()].misfit_scale);
    const auto fitted = experiment(stage, index);
    BandFit band = fit_frequency(with_all_shots(stage, index), held_out_, stage, request, spread,
                                 evidence, context);
    band.hertz = facts.frequencies.empty() ? 0 : facts.frequencies[index];
    const auto recorded = static_cast<double>((fitted->weights.array() > 0).count());
    if (knows_errors)
      band.energies.noise = std::min(band.energies.result, request.target_chi2 * recorded);
    count += recorded;
    evidence.total += band.energies;
    evidence.bands.push_back(band);
  }
  evidence.independent_data = facts.has_phase ? 2 * count : count;
  if (knows_errors) evidence.chi2 = evidence.total.result / count;
  return evidence;
}

// The traces are fitted whole. Their noise and skips are measured at frequencies across the band.
DataEvidence TransientDataTerm::measure_fit(const FitRequest& request, Context& context) const {
  constexpr std::array kSharesOfBand{0.15, 0.3, 0.45, 0.6, 0.75, 0.9};
  const TraceSurvey& survey = *survey_;
  DataEvidence evidence;
  std::vector<const Stage*> all;
  for (const Stage& stage : request.stages) all.push_back(&stage);
  const Stage stage = widest(all);
  const double highest = request.facts.highest_frequency;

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
    const auto predicted = predict(wavelets(stage, m, context), m, context);
    return summarize([&](Index shot) -> Traces { return survey.data[shot] - predicted[shot]; });
  };
  const auto energy = [](const Summary& summary) {
    return std::accumulate(summary.energies.begin(), summary.energies.end(), 0.0);
  };
  const Summary data = summarize([&](Index shot) { return survey.data[shot]; });
  const Summary start = residual(request.start);
  const Summary result = request.result == request.start ? start : residual(request.result);
  const auto probe = [&](const std::optional<Vector>& m) { return m ? energy(residual(*m)) : 0; };
  evidence.total = evidence.plain = {energy(data), energy(start), energy(result),
                                     probe(request.smoothed), probe(request.detrended)};
  evidence.residual_energies = result.energies;

  const Spread spread(request.facts.sources, request.facts.receivers);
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
  return evidence;
}

}  // namespace pdeinv
