#include <fmt/core.h>

#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/parameters.h"
#include "client/report/report.h"
#include "common/messages.h"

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

std::string scan_figure(const NdArray& objective, double from, double to) {
  const std::int64_t count = objective.shape[0];
  const double step = (to - from) / static_cast<double>(count - 1);
  Plot plot{.left = Figure::kLeftMargin,
            .top = Figure::kTopMargin,
            .width = 860,
            .height = 380,
            .x = {from - step / 2, to + step / 2, "multiple of direction 1"},
            .title = "Objective"};
  if (objective.shape.size() == 1) {
    Series curve;
    for (std::int64_t i = 0; i < count; ++i)
      curve.points.push_back({from + step * static_cast<double>(i), objective.numbers[i]});
    Figure figure(kFigureWidth, 460);
    figure.curves(plot, {curve});
    return figure.svg("The objective along a line");
  }
  ColourScale scale{Palette::kSequential, INFINITY, -HUGE_VAL};
  for (const double value : objective.numbers)
    scale = {scale.palette, std::fmin(scale.low, value), std::fmax(scale.high, value)};
  plot.width = plot.height = 520;
  plot.y = {plot.x.from, plot.x.to, "multiple of direction 2"};
  Figure figure(kFigureWidth, 600);
  figure.image(plot,
               heat_map_uri(count, count, scale,
                            [&](std::int64_t row, std::int64_t column) {
                              return objective.numbers[column * count + count - 1 - row];
                            }),
               false);
  figure.frame(plot);
  figure.colour_bar(plot.left + plot.width + 22, plot.top, plot.height, scale, "");
  return figure.svg("The objective on a plane");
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

std::string scan_html(const CallResult& scan, double from, double to) {
  const v1::JobSpec& spec = scan.summary.spec();
  return html_page(spec.name().empty() ? "Scan" : spec.name(),
                   element("p",
                           "Around the initial model · " + describe_formulation(spec.method()) +
                               ". Points outside the physical range are left out.",
                           "aside") +
                       scan_figure(scan.arrays.at("objective"), from, to));
}

}  // namespace pdeinv::client
