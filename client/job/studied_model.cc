#include "client/job/studied_model.h"

#include "client/report/parameters.h"

namespace pdeinv::client {

// Each goes where the result's own job has that parameter.
void study_at(const Result& result, LoadedJob& job) {
  v1::Model& model = *job.spec.mutable_model();
  model.clear_at();
  for (auto& entry : *model.mutable_parameters()) entry.second.clear_at();
  for (const ResultParameter& parameter : parameters_of(result)) {
    const NdArray* values = parameter.find(result, "model");
    if (values == nullptr || parameter.is_held) continue;
    v1::Array& at = result.spec.model().parameters().contains(parameter.name)
                        ? *(*model.mutable_parameters())[parameter.name].mutable_at()
                        : *model.mutable_at();
    at.set_unit(values->unit);
    if (is_uniform(values)) {
      at.set_value(values->numbers.at(0));
      continue;
    }
    if (values->shape.size() > 1) *at.mutable_grid() = result.spec.grid();
    attach(*values, at, job.uploads);
  }
}

}  // namespace pdeinv::client
