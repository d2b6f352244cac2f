#include "core/setup/affine/operator_setting.h"
#include "core/setup/spectra.h"

namespace pdeinv::setup {
namespace {

class SteadySetting final : public OperatorSetting {
 public:
  SteadySetting(const OperatorKeys& keys, const SettingInputs& inputs)
      : OperatorSetting(inputs, keys, "physics.operator") {
    std::vector<double>& frequencies = inputs.job.survey.frequencies;
    if (frequencies.empty()) frequencies = {1};  // A label for the one experiment.
  }

  Abilities abilities() const override { return Abilities::of_steady_state().without_positions(); }

  std::unique_ptr<Observations> observe() const override {
    return observe_spectra(inputs_, *this, nullptr, [this](const auto& space) {
      return std::vector{
          in_own_parameter(std::make_shared<AffinePhysics>(read_terms(), read_layout()), space)};
    });
  }
};

}  // namespace

std::unique_ptr<const Setting> make_setting(OperatorKeys& keys, const SettingInputs& inputs) {
  return std::make_unique<SteadySetting>(keys, inputs);
}

}  // namespace pdeinv::setup
