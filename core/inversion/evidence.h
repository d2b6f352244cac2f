#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/inversion/inversion.h"
#include "core/inversion/residual_patterns.h"

// What can be measured about a result without knowing the true model. It takes exact solves in
// the start, in the result, and in up to two results with a simpler change.
namespace pdeinv {

// What a problem does not say about its survey.
struct SurveyFacts {
  // Of waves, and otherwise empty.
  Positions sources;
  Positions receivers;
  std::vector<double> frequencies;  // Hertz: of each experiment, or the highest in the traces.
  double speed = 0;                 // A typical one, in m/s.
  // Of potentials: metres between electrodes.
  double electrode_spacing = 0;
};

// Squared norms of weighted data and residuals.
struct Energies {
  Energies& operator+=(const Energies& more);

  double data = 0;
  double start = 0;     // The residual in the starting model,
  double result = 0;    // in the result,
  double smoothed = 0;  // in the result with half of its change smoothed away,
  double levelled = 0;  // and in the result without the trend in its change.
  double noise = 0;     // The part of the residual that no model would explain.
};

// One frequency, or one band in the time domain.
struct BandFit {
  double hertz = 0;
  Energies energies;
  CycleSkips skips;
};

struct Evidence {
  // ‖weighted residual‖/‖weighted data‖. NaN if the data are all zero.
  double unexplained = 0;
  double start_unexplained = 0;

  // With the weights of the stages' own misfit, in which outliers may count less.
  Energies total;
  std::vector<BandFit> bands;   // From low to high.
  double independent_data = 0;  // Real numbers.
  // The share of the residual's energy that the worst hundredth of the data hold.
  double outlier_share = 0;
  // Where the weights are known to be inverse errors: the mean squared weighted residual.
  std::optional<double> chi2;
  double target_chi2 = 1;

  bool has_moved = false;
  double share_at_bounds = 0;  // Of the free cells; those that began at a bound do not count.
  // Metres: smoothing over this length takes half the norm from the change in the model. Infinite
  // if the change is mostly uniform, or the model has no geometry; `smoothed` is then unknown.
  double change_length = INFINITY;
  // For waves: the axis of a trend that holds half of the change. Without one `levelled` is
  // unknown.
  std::optional<int> trend_axis;
  // For readings: the range of the change in ln σ, and that of ln(measured/predicted) at the start.
  double change_span = 0;
  double data_span = 0;
  // Metres: the shortest wavelength, or the electrode spacing. Zero if there is neither.
  double wavelength = 0;
  double electrode_spacing = 0;
  double resolvable_cells = 0;  // How many numbers about the model the data could hold.
};

// Covers all that the stages which `state` has begun have fitted; there must be one. The solves are
// not counted in `context`.
Evidence gather_evidence(const Problem& problem, const SurveyFacts& facts,
                         std::span<const Stage> stages, const Vector& start, const RunState& state,
                         const Context& context);

}  // namespace pdeinv
