#include "server/translate/setting.h"

#include "server/error.h"

namespace pdeinv::server {

std::unique_ptr<const Setting> make_setting(const SettingInputs& inputs) {
  switch (inputs.spec.physics().kind_case()) {
    case v1::Physics::kHelmholtz: return make_helmholtz_setting(inputs);
    case v1::Physics::kDiffusion: return make_diffusion_setting(inputs);
    case v1::Physics::kOperator: return make_operator_setting(inputs);
    case v1::Physics::kResistivity: return make_resistivity_setting(inputs);
    case v1::Physics::kAcoustic: return make_acoustic_setting(inputs);
    case v1::Physics::kOde: return make_ode_setting(inputs);
    default: reject("physics", "missing; name the PDE, as in `physics: {{helmholtz: {{}}}}`");
  }
}

}  // namespace pdeinv::server
