#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/inversion/steady_data_term.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

using AllPhysics = std::vector<std::shared_ptr<const Physics>>;  // One for each frequency.

// Whether some stage asks for condensation, and most of the model is fixed.
bool may_condense(const ModelReader& model, const std::vector<Stage>& stages);

// The cheaper PDEs that some stages ask for, beside the job's own at each frequency. `identity` is
// as in SettingInputs.
SteadyDataTerm::Shortcuts make_shortcuts(const Setting& setting, const std::string& identity,
                                         const std::vector<std::shared_ptr<const Physics>>& physics,
                                         std::vector<Frequency> frequencies,
                                         const std::vector<Stage>& stages, Context& context);

// Whether the baseline can be simulated with the condensed PDEs. All of them must be condensed, and
// the baseline must equal the initial model in the fixed cells.
bool can_condense_baseline(const SteadyDataTerm::Shortcuts& shortcuts, const ModelReader& model);

}  // namespace pdeinv::setup
