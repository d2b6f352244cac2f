#include <algorithm>
#include <array>
#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {
namespace {

struct Quantity {
  const char* title;
  double (v1::IterationRecord::*value)() const;
  bool logarithmic = true;
};

constexpr std::array kQuantities{
    Quantity{"Objective", &v1::IterationRecord::objective},
    Quantity{"χ²", &v1::IterationRecord::chi2},
    Quantity{"Gradient norm", &v1::IterationRecord::gradient_norm},
    Quantity{"Data misfit ‖Pu − d‖", &v1::IterationRecord::data_misfit},
    Quantity{"Constraint residual ‖Au − q‖", &v1::IterationRecord::constraint_residual},
    Quantity{"Adjoint residual ‖∂L/∂u‖", &v1::IterationRecord::adjoint_residual},
    Quantity{"Model error ‖m − reference‖", &v1::IterationRecord::model_error, false}};

// Stages have different objectives, so a gap parts them.
Series curve_of(const History& history, const Quantity& quantity) {
  Series series{history.name};
  for (const v1::IterationRecord& record : *history.records) {
    const auto x = static_cast<double>(record.iteration());
    if (record.stage_iteration() == 0 && !series.points.empty()) series.points.push_back({x, NAN});
    series.points.push_back({x, (record.*quantity.value)()});
  }
  if (std::none_of(series.points.begin(), series.points.end(), [](Point p) { return p.y > 0; })) {
    series.points.clear();
  }
  return series;
}

}  // namespace

std::string convergence_figure(const std::vector<History>& histories) {
  std::vector<std::pair<Quantity, std::vector<Series>>> charts;
  for (const Quantity& quantity : kQuantities) {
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
