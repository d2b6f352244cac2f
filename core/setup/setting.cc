#include "core/setup/setting.h"

#include <algorithm>

#include "core/setup/reject.h"
#include "core/setup/spectra_reader.h"

namespace pdeinv::setup {
namespace {

[[noreturn]] std::unique_ptr<const Setting> make_setting(std::monostate /*keys*/,
                                                         const SettingInputs& /*inputs*/) {
  reject("physics", "missing; name the PDE, as in `physics: {{helmholtz: {{}}}}`");
}

}  // namespace

std::unique_ptr<const Setting> make_setting(const SettingInputs& inputs) {
  return std::visit([&](auto& keys) { return make_setting(keys, inputs); }, inputs.job.physics);
}

std::vector<double> recipe_frequencies(const Job& job) {
  std::vector<double> frequencies =
      job.method.frequencies.empty()
          ? distinct_frequencies(damped_frequencies(job.survey), job.method.damping)
          : job.method.frequencies;
  std::ranges::sort(frequencies);
  return frequencies;
}

std::vector<Method> Setting::follow_recipe(const Job& job, const ProblemScales& /*scales*/) const {
  const std::vector<double> frequencies = recipe_frequencies(job);
  if (frequencies.empty()) {
    if (!job.recipe) return {job.method};
    reject("recipe", "this physics has no frequencies to go through; leave it out");
  }
  if (job.recipe == Recipe::kPoorStart)
    reject("recipe", "this physics has no poor_start; give sweep, or leave it out");
  std::vector<Method> stages(frequencies.size(), job.method);
  for (std::size_t i = 0; i < stages.size(); ++i) stages[i].frequencies = {frequencies[i]};
  return stages;
}

}  // namespace pdeinv::setup
