#include "server/translate/setting.h"

#include <numeric>

#include "server/error.h"
#include "server/translate/helmholtz.h"

namespace pdeinv::server {

Index Setting::model_size() const {
  const Shape shape = model_shape();
  return std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies<>());
}

std::unique_ptr<const Setting> make_setting(v1::JobSpec& spec) {
  switch (spec.physics().kind_case()) {
    case v1::Physics::kHelmholtz: return make_helmholtz_setting(spec);
    default: reject("physics", "missing; name the PDE, as in `physics: {{helmholtz: {{}}}}`");
  }
}

}  // namespace pdeinv::server
