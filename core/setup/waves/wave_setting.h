#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/setup/setting.h"

namespace pdeinv::setup {

// What all waves have in common: scalar or elastic, in frequency or in time.
class WaveSetting : public Setting {
 public:
  WaveSetting(const SettingInputs& inputs, const std::vector<ParameterKind>& kinds);

  const ModelReader& model() const final { return model_; }
  Method other_defaults(const Method& given, const ProblemScales& scales) const override;
  SurveyFacts facts(std::span<const Stage> stages, const Vector& m) const final;
  Remedies remedies() const override;

  static ParameterKind density_kind();
  static ParameterKind quality_kind();

 protected:
  // For sources of unknown strength.
  virtual SourceEstimation default_estimation(const Method& given) const = 0;
  // Hertz: the highest that a stage fits.
  virtual double highest_frequency(const Stage& stage) const = 0;
  // m/s: of the slowest kind of wave, at the optimizer's vector m.
  virtual double typical_speed(const Vector& m) const = 0;

  const Grid& grid() const { return model_.grid(); }

  const SettingInputs inputs_;
  const WaveDefaults& defaults_;
  ModelReader model_;
  const Stations stations_;
};

}  // namespace pdeinv::setup
