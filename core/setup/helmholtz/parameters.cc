#include "core/setup/helmholtz/parameters.h"

#include <algorithm>
#include <cmath>

#include "core/physics/helmholtz/medium.h"
#include "core/setup/waves/wave_setting.h"

namespace pdeinv::setup {

std::vector<ParameterKind> helmholtz_kinds(const HelmholtzKeys& keys, const SurveyKeys& survey) {
  const auto with_key = [](ParameterKind kind, const Array& key) {
    kind.held_key = &key;
    kind.held_path = helmholtz_path(kind.name.c_str());
    return kind;
  };
  // At this conductivity, as much current is conducted as displaced in the middle of the band.
  const auto balanced_conductivity = [&survey](const Vector& m, const Vector& /*own*/) {
    const auto [low, high] = std::ranges::minmax(survey.frequencies);
    return m.mean() / HelmholtzMedium::loss_per_conductivity(std::sqrt(low * high));
  };
  return scalar_wave_kinds({with_key(WaveSetting::density_kind(), keys.density),
                            with_key(WaveSetting::quality_kind(), keys.quality),
                            {.name = "conductivity",
                             .units = {{"S/m"}, {"mS/m", 1e-3}},
                             .internal_unit = "S/m",
                             .sign = Sign::kNotNegative,
                             .lowest = -HUGE_VAL,
                             .floor = 0,
                             .size = balanced_conductivity}});
}

void review_conductivity(const ModelReader& model, Warnings& warnings) {
  const GivenParameter* conductivity = model.find("conductivity");
  if (conductivity == nullptr || are_radio_waves(model.initial(0))) return;
  warnings.push_back(conductivity->path +
                     " acts on radio waves, and these are too slow for that; for the loss of "
                     "sound, give quality");
}

}  // namespace pdeinv::setup
