#include "client/formats/history.h"

#include <fmt/core.h>

namespace pdeinv::client {

std::string history_csv(const std::vector<v1::IterationRecord>& records) {
  const bool has_error = !records.empty() && records.front().has_model_error();
  std::string text =
      "iteration,stage,stage_iteration,objective,data_misfit,constraint_residual,gradient_norm,"
      "step_length,pde_solves,factorizations,seconds";
  text += has_error ? ",model_error\n" : "\n";
  for (const v1::IterationRecord& r : records) {
    text += fmt::format("{},{},{},{},{},{},{},{},{},{},{:.6f}", r.iteration(), r.stage(),
                        r.stage_iteration(), r.objective(), r.data_misfit(),
                        r.constraint_residual(), r.gradient_norm(), r.step_length(), r.pde_solves(),
                        r.factorizations(), r.seconds());
    text += has_error ? fmt::format(",{}\n", r.model_error()) : "\n";
  }
  return text;
}

}  // namespace pdeinv::client
