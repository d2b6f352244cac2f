#include "server/translate/setting.h"

#include "server/error.h"

namespace pdeinv::server {

std::unique_ptr<const Setting> make_setting(v1::JobSpec& spec, ArrayReader& arrays) {
  switch (spec.physics().kind_case()) {
    case v1::Physics::kHelmholtz: return make_helmholtz_setting(spec);
    case v1::Physics::kDiffusion: return make_diffusion_setting(spec);
    case v1::Physics::kOperator: return make_operator_setting(spec, arrays);
    default: reject("physics", "missing; name the PDE, as in `physics: {{helmholtz: {{}}}}`");
  }
}

}  // namespace pdeinv::server
