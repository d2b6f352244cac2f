#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/setup/setting.h"

namespace pdeinv::setup {

// What scalar waves have in common, in frequency or in time. Their first parameter is the squared
// slowness in s²/km², given as a speed or as a permittivity.
class WaveSetting : public Setting {
 public:
  // `others` are the parameters that may follow the first.
  WaveSetting(const SettingInputs& inputs, const std::vector<ParameterKind>& others);

  const ModelReader& model() const final { return model_; }
  Method other_defaults(const Method& given, const ProblemScales& scales) const override;
  SurveyFacts facts(std::span<const Stage> stages, const Vector& m) const final;
  Remedies remedies() const override;

 protected:
  static ParameterKind density_kind();

  // For sources of unknown strength.
  virtual SourceEstimation default_estimation(const Method& given) const = 0;
  // Hertz: the highest that a stage fits.
  virtual double highest_frequency(const Stage& stage) const = 0;

  const Grid& grid() const { return model_.grid(); }

  // The initial model's, in m/s.
  double highest_speed() const;

  // Refuses a thickness out of range, and fills in the default for none.
  int complete_layer_cells(std::optional<int>& cells, const std::string& path) const;

  // Setting::review(), for a stencil that needs so many points per wavelength at this frequency.
  std::vector<std::string> review_waves(ProblemScales& scales, double hertz, int needed,
                                        bool free_surface) const;

  const SettingInputs inputs_;
  const WaveDefaults& defaults_;
  ModelReader model_;
  const Stations stations_;
};

// Whether squared slownesses are those of radio waves, from water to vacuum.
bool are_radio_waves(const Vector& m);

}  // namespace pdeinv::setup
