#include "server/translate/setting.h"

#include "server/error.h"

namespace pdeinv::server {

std::unique_ptr<const Setting> make_setting(v1::JobSpec& spec, ArrayReader& arrays, bool has_data) {
  switch (spec.physics().kind_case()) {
    case v1::Physics::kHelmholtz: return make_helmholtz_setting(spec);
    case v1::Physics::kDiffusion: return make_diffusion_setting(spec);
    case v1::Physics::kOperator: return make_operator_setting(spec, arrays);
    case v1::Physics::kResistivity: return make_resistivity_setting(spec, arrays, has_data);
    default: reject("physics", "missing; name the PDE, as in `physics: {{helmholtz: {{}}}}`");
  }
}

}  // namespace pdeinv::server
