#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/setup/setting.h"

namespace pdeinv::setup {

// A PDE at each of the survey's frequencies, as a function of the space's vector.
using MakePhysics = std::function<std::vector<std::shared_ptr<const Physics>>(
    const std::shared_ptr<const ParameterSpace>& space)>;

// Complex data [frequency, source, receiver]. `stations` may be null, and must outlive the result.
// `own_keys` are those of the survey that only some PDEs take.
std::unique_ptr<Observations> observe_spectra(const SettingInputs& inputs, const Setting& setting,
                                              const Stations* stations, MakePhysics make_physics,
                                              std::vector<std::string> own_keys = {});

// For a PDE whose coefficients are the values of its one parameter.
std::shared_ptr<const Physics> in_own_parameter(std::shared_ptr<const Physics> pde,
                                                std::shared_ptr<const ParameterSpace> space);

}  // namespace pdeinv::setup
