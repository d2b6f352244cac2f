#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {
namespace {

struct Quantity {
  std::string title;
  std::function<double(const v1::IterationRecord&)> value;
  bool logarithmic = true;
};

std::vector<Quantity> quantities_of(const std::vector<History>& histories) {
  using v1::IterationRecord;
  std::vector<Quantity> all{{"Objective", &IterationRecord::objective},
                            {"χ²", &IterationRecord::chi2},
                            {"Held-out shots, unexplained", &IterationRecord::held_out, false},
                            {"Validation shots, unexplained",
                             [](const IterationRecord& record) {
                               return record.has_validation() ? record.validation() : NAN;
                             },
                             false},
                            {"Gradient norm", &IterationRecord::gradient_norm},
                            {"Data misfit ‖Pu − d‖", &IterationRecord::data_misfit},
                            {"Constraint residual ‖Au − q‖", &IterationRecord::constraint_residual},
                            {"Adjoint residual ‖∂L/∂u‖", &IterationRecord::adjoint_residual}};
  std::set<std::string> names;
  bool has_one_parameter = false;
  for (const History& history : histories) {
    if (history.records->empty()) continue;
    const auto& errors = history.records->back().parameter_errors();
    has_one_parameter = has_one_parameter || errors.empty();
    for (const auto& entry : errors) names.insert(entry.first);
  }
  if (has_one_parameter)
    all.push_back({"Model error ‖m − reference‖", &IterationRecord::model_error, false});
  for (const std::string& name : names) {
    const auto error = [name](const IterationRecord& record) {
      return record.parameter_errors().contains(name) ? record.parameter_errors().at(name) : 0;
    };
    all.push_back({"Error in " + name, error, false});
  }
  return all;
}

// Stages have different objectives, so a gap parts them.
Series curve_of(const History& history, const Quantity& quantity) {
  Series series{history.name};
  for (const v1::IterationRecord& record : *history.records) {
    const auto x = static_cast<double>(record.iteration());
    if (record.stage_iteration() == 0 && !series.points.empty()) series.points.push_back({x, NAN});
    series.points.push_back({x, quantity.value(record)});
  }
  if (std::none_of(series.points.begin(), series.points.end(), [](Point p) { return p.y > 0; })) {
    series.points.clear();
  }
  return series;
}

}  // namespace

std::string convergence_figure(const std::vector<History>& histories) {
  std::vector<std::pair<Quantity, std::vector<Series>>> charts;
  for (const Quantity& quantity : quantities_of(histories)) {
    std::vector<Series> series;
    series.reserve(histories.size());
    for (const History& history : histories) series.push_back(curve_of(history, quantity));
    if (std::any_of(series.begin(), series.end(),
                    [](const Series& s) { return !s.points.empty(); })) {
      charts.emplace_back(quantity, std::move(series));
    }
  }
  const std::size_t across = charts.size() == 4 ? 2 : 3;
  const std::size_t down = (charts.size() + across - 1) / across;
  const double cell_width = kFigureWidth / static_cast<double>(across);
  constexpr double kCellHeight = 240;
  Figure figure(kFigureWidth, kCellHeight * static_cast<double>(down));
  for (std::size_t i = 0; i < charts.size(); ++i) {
    const auto& [quantity, series] = charts[i];
    const std::size_t row = i / across;
    figure.curves({.left = Figure::kLeftMargin + cell_width * static_cast<double>(i % across),
                   .top = Figure::kTopMargin + kCellHeight * static_cast<double>(row),
                   .width = cell_width - Figure::kLeftMargin - 16,
                   .height = kCellHeight - Figure::kTopMargin - Figure::kBottomMargin,
                   .x = {.label = "iteration", .whole_numbers = true},
                   .y = {.logarithmic = quantity.logarithmic},
                   .title = quantity.title},
                  series);
  }
  return figure.svg("Convergence curves");
}

}  // namespace pdeinv::client
