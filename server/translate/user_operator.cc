#include "server/translate/operator_setting.h"

namespace pdeinv::server {
namespace {

class SteadySetting final : public OperatorSetting {
 public:
  explicit SteadySetting(const SettingInputs& inputs)
      : OperatorSetting(inputs, inputs.spec.physics().operator_(), "physics.operator") {
    v1::Survey& survey = *inputs.spec.mutable_survey();
    if (survey.frequencies().empty()) survey.add_frequencies(1);  // A label for the one experiment.
  }

  std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const override {
    return observe_frequencies(inputs, [this, &arrays = inputs.arrays] {
      return std::vector<std::shared_ptr<const Physics>>{
          std::make_shared<AffinePhysics>(read_terms(arrays), read_layout(arrays))};
    });
  }
};

}  // namespace

std::unique_ptr<const Setting> make_operator_setting(const SettingInputs& inputs) {
  return std::make_unique<SteadySetting>(inputs);
}

}  // namespace pdeinv::server
