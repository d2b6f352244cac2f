#include <fmt/core.h>

#include <algorithm>

#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/parameters.h"
#include "client/report/report.h"

namespace pdeinv::client {
namespace {

std::string comparison_table(const std::vector<LabelledResult>& results) {
  std::vector<std::vector<std::string>> rows{{"Result", "Method", "Iterations", "PDE solves",
                                              "Seconds", "Objective", "Data misfit",
                                              "Model error"}};
  for (const auto& [label, result] : results) {
    const v1::IterationRecord& last = result.job.latest();
    rows.push_back({label, describe_method(result.spec), std::to_string(last.iteration()),
                    std::to_string(last.pde_solves()), fmt::format("{:.2f}", last.seconds()),
                    fmt::format("{:.5g}", last.objective()),
                    fmt::format("{:.4g}", last.data_misfit()), format_model_errors(last)});
  }
  return html_table(rows);
}

}  // namespace

std::string comparison_html(const std::vector<LabelledResult>& results) {
  std::vector<History> histories;
  std::vector<std::pair<ResultParameter, const Result*>> parameters;  // With the first that has it.
  for (const LabelledResult& labelled : results) {
    histories.push_back({labelled.label, &labelled.result.records});
    for (const ResultParameter& parameter : parameters_of(labelled.result)) {
      const auto is_same = [&](const auto& known) {
        return known.first.suffix == parameter.suffix;
      };
      if (parameter.find(labelled.result, "model") != nullptr &&
          std::ranges::none_of(parameters, is_same))
        parameters.emplace_back(parameter, &labelled.result);
    }
  }
  std::string models;
  for (const auto& [parameter, first] : parameters) {
    std::vector<ModelPanel> panels;
    if (const NdArray* initial = parameter.find(*first, "initial"))
      panels.push_back({"Initial", initial});
    for (const auto& [label, result] : results) {
      if (const NdArray* model = parameter.find(result, "model"))
        panels.push_back({label, model, true});
    }
    if (const NdArray* reference = parameter.find(*first, "reference"))
      panels.push_back({"Reference", reference});
    if (parameters.size() > 1) models += element("h3", parameter.name);
    models += models_figure(*first, parameter.name, panels);
  }
  return html_page("Comparison", comparison_table(results) + element("h2", "Models") + models +
                                     element("h2", "Convergence") + convergence_figure(histories));
}

}  // namespace pdeinv::client
