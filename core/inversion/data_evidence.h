#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/inversion/residual_patterns.h"
#include "core/inversion/stages.h"

// What exact solves show of the fit to the data, for the verdict on a run.
namespace pdeinv {

// The finest detail that a survey can show.
struct Resolution {
  std::string name;   // Such as "a wavelength".
  double length = 0;  // Metres; zero if the model has no geometry.
  // Smoothing lengths in metres. If smoothing over `rough_length` halves the change in the model,
  // that change must improve the fit a lot to be trusted. If smoothing over `unresolved_length`
  // halves it, it is never trusted. Smoothing over ℓ halves features of about 10ℓ from crest to
  // crest.
  double rough_length = 0;
  double unresolved_length = 0;
};

// What a PDE says of its survey, beyond the data term.
struct SurveyFacts {
  // The stations' positions. They are given only if the signal that a model leaves unexplained is
  // coherent between neighbouring stations, so that it can be told from noise.
  Positions sources;
  Positions receivers;
  std::vector<double> frequencies;  // Hertz, of each experiment; may be empty.
  double highest_frequency = 0;     // Hertz, of the waves that were fitted; zero without waves.
  Resolution resolution;
  double resolvable_cells = INFINITY;  // How many numbers the data could hold about a parameter.
  bool has_phase = false;              // Whether each datum is two independent numbers.
  bool may_hide_trends = false;        // Whether a trend along an axis can go unseen.
  // Whether the data are averages of the model's exponential, and so tell how wide its range is.
  bool bounds_contrast = false;
  // The rows of the receivers of each component. Empty if they all record the same.
  std::vector<std::vector<Index>> receiver_groups;
};

// Squared norms of weighted data and residuals.
struct Energies {
  Energies& operator+=(const Energies& more);

  double data = 0;
  double start = 0;      // The residual in the starting model,
  double result = 0;     // in the result,
  double smoothed = 0;   // in the result with half of its change smoothed away,
  double detrended = 0;  // and in the result without the trend in its change.
  double noise = 0;      // The part of the residual that no model would explain.
};

// One frequency, or one band in the time domain.
struct BandFit {
  double hertz = 0;
  Energies energies;
  CycleSkips skips;
};

// The stages that a run has begun, and the models whose fit is wanted.
struct FitRequest {
  const SurveyFacts& facts;
  std::span<const Stage> stages;
  std::span<const StageState> states;
  const Vector& start;
  const Vector& result;
  std::optional<Vector> smoothed;
  std::optional<Vector> detrended;
  double target_chi2 = 1;
};

struct DataEvidence {
  Energies total;  // With the weights of the stages' own misfit, in which outliers may count less.
  Energies plain;  // In least squares, whatever that misfit.
  Energies held_out;  // Likewise, for the shots that were not fitted.
  std::vector<BandFit> bands;
  std::vector<double> residual_energies;  // Of each datum, or of each trace in the time domain.
  double independent_data = 0;            // Real numbers.
  // Where the weights are known to be inverse errors: the mean squared weighted residual.
  std::optional<double> chi2;
  // If the data bound the contrast: the range of ln(measured/predicted) at the start.
  std::optional<double> data_span;
  // For resistivity readings: their median error, if errors are relative, and the fraction of them
  // that were left out as outliers.
  std::optional<double> relative_error;
  double left_out = 0;
};

}  // namespace pdeinv
