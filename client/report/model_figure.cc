#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "client/job/physics_traits.h"
#include "client/report/figures.h"
#include "client/report/model_view.h"

namespace pdeinv::client {
namespace {

// Spans the given models, and all but half a percent at either end of a result.
ColourScale common_scale(const std::vector<ModelPanel>& panels) {
  ColourScale scale{Palette::kSequential, INFINITY, -HUGE_VAL};
  for (const ModelPanel& panel : panels) {
    std::vector<double> values = panel.model->numbers;
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    if (values.empty()) continue;
    const auto spare = panel.is_result ? std::ssize(values) / 200 : 0;
    for (const auto rank : {values.begin() + spare, values.end() - 1 - spare}) {
      std::nth_element(values.begin(), rank, values.end());
      scale.low = std::min(scale.low, *rank);
      scale.high = std::max(scale.high, *rank);
    }
  }
  if (scale.high - scale.low < 1e-6 * std::abs(scale.high)) {
    const double room = std::abs(scale.high) / 100;
    scale = {scale.palette, scale.low - room, scale.high + room};
  }
  return scale;
}

// One curve for each model: over x if there is a grid, and otherwise over the cell's number.
std::string profiles_figure(const v1::JobSpec& spec, const std::vector<ModelPanel>& panels) {
  const v1::Grid& grid = spec.grid();
  const bool has_grid =
      grid.shape_size() == 1 && grid.spacing_size() == 1 && grid.origin_size() == 1;
  std::vector<Series> curves;
  for (const ModelPanel& panel : panels) {
    Series& curve = curves.emplace_back(Series{panel.title});
    const std::vector<double>& values = panel.model->numbers;
    // With one cell fewer than nodes, the cells lie between the nodes.
    const double offset = has_grid && std::ssize(values) < grid.shape(0) ? 0.5 : 0;
    for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / 4000) {
      const double cell = static_cast<double>(i) + offset;
      curve.points.push_back(
          {has_grid ? grid.origin(0) + cell * grid.spacing(0) : cell + 1, values[i]});
    }
  }
  Figure figure(kFigureWidth, 360);
  figure.curves({.left = Figure::kLeftMargin,
                 .top = Figure::kTopMargin,
                 .width = kFigureWidth - 90,
                 .height = 280,
                 .x = {.label = has_grid ? "x (m)" : "cell", .whole_numbers = !has_grid},
                 .y = {.label = panels.front().model->unit}},
                curves);
  return figure.svg("The models");
}

// Such as "water of 25 ohm*m"; empty without any.
std::string describe_water(const Result& result) {
  if (const auto given = traits_of(result.spec).water_resistivity)
    return fmt::format("water of {:.4g} ohm*m, as given", *given);
  const auto found = result.arrays.find("model_water");
  if (found == result.arrays.end()) return "";
  return fmt::format("water of {:.3g} {}", found->second.numbers.front(), found->second.unit);
}

struct PanelInView {
  const ModelView& view;
  const ModelPanel& panel;
};

// The views must have the same axes.
std::string view_figure(const Result& result, const std::vector<PanelInView>& panels,
                        const ColourScale& scale) {
  constexpr double kBarRoom = 100;
  Plot plot = panels.front().view.plot();
  const double aspect = std::abs((plot.y.to - plot.y.from) / (plot.x.to - plot.x.from));

  // Wide sections are stacked and others stand side by side, true to scale within reason.
  const std::size_t across =
      std::min<std::size_t>(panels.size(), aspect < 0.45 ? 1 + panels.size() / 4 : 3);
  const std::size_t down = (panels.size() + across - 1) / across;
  const double cell_width = (kFigureWidth - kBarRoom) / static_cast<double>(across);
  plot.width = cell_width - Figure::kLeftMargin;
  plot.height = std::clamp(plot.width * aspect, 110.0, 480.0);
  plot.width = std::clamp(plot.height / aspect, 110.0, plot.width);
  const double cell_height = plot.height + Figure::kTopMargin + Figure::kBottomMargin;
  const double height = cell_height * static_cast<double>(down) + 18;

  Figure figure(kFigureWidth, height);
  const std::array kinds{std::pair{"receivers", Marker::kReceiver},
                         std::pair{"sources", Marker::kSource},
                         std::pair{"electrodes", Marker::kSource}};
  for (std::size_t i = 0; i < panels.size(); ++i) {
    const auto& [view, panel] = panels[i];
    const std::size_t row = i / across;
    plot.left = Figure::kLeftMargin + cell_width * static_cast<double>(i % across);
    plot.top = Figure::kTopMargin + cell_height * static_cast<double>(row);
    plot.title = panel.title + view.where();
    figure.image(plot, view.picture(*panel.model, scale, panel.coverage), true);
    figure.area(plot, view.water_outline(), "#cfe6f7");
    figure.frame(plot);
    figure.outline(plot, view.ground_line());
    // On every slice of a model they would hide it.
    if (i > 0 && &panel == &panels.front().panel) continue;
    for (const auto& [name, marker] : kinds) figure.markers(plot, view.stations(name), marker);
  }
  figure.colour_bar(kFigureWidth - kBarRoom + 22, Figure::kTopMargin, plot.height, scale,
                    panels.front().panel.model->unit);
  figure.text(kFigureWidth - kBarRoom, height - 8, describe_water(result), R"(text-anchor="end")");
  double left = Figure::kLeftMargin + 4;
  for (const auto& [name, marker] : kinds) {
    if (const std::size_t count = panels.front().view.stations(name).size(); count > 0) {
      figure.marker_legend(std::exchange(left, left + 120), height - 8, marker,
                           fmt::format("{} {}", count, name));
    }
  }
  return figure.svg("The models on one colour scale");
}

ColourScale scale_for(const Result& result, const std::string& parameter, const ModelView& view,
                      std::vector<ModelPanel> panels) {
  const PhysicsTraits traits = traits_of(result.spec);
  std::deque<NdArray> sensed;
  for (ModelPanel& panel : panels) {
    if (traits.hangs_from_ground && panel.coverage != nullptr)
      panel.model = &sensed.emplace_back(view.well_sensed(*panel.model, *panel.coverage));
  }
  ColourScale scale = common_scale(panels);
  if (ResultParameter{parameter}.is_repeat()) return ratio_scale(scale.low, scale.high);
  // Q has no end where there is no loss, and rock would leave the soil above it one colour.
  constexpr double kRockOverSoil = 8;
  const bool has_rock = (parameter == "vp" || parameter == "vs") && scale.low > 0 &&
                        scale.high > kRockOverSoil * scale.low;
  const bool is_polarization = parameter == "phase" || parameter == "chargeability";
  scale.logarithmic =
      (traits.spans_decades && !is_polarization) || parameter == "quality" || has_rock;
  return scale;
}

}  // namespace

ColourScale ratio_scale(double low, double high) {
  const double reach = std::max({1 / low, high, 1.02});
  return {Palette::kDiverging, 1 / reach, reach, true};
}

std::string models_figure(const Result& result, const std::string& parameter,
                          const std::vector<ModelPanel>& panels,
                          const std::optional<ColourScale>& given_scale) {
  if (panels.front().model->shape.size() < 2) return profiles_figure(result.spec, panels);
  const auto outcome = std::ranges::find(panels, true, &ModelPanel::is_result);
  const std::vector<ModelView> views =
      ModelView::of(result, *(outcome == panels.end() ? panels.front() : *outcome).model);
  // Air and water would take up most of the colour scale, and water has no vs at all.
  std::deque<NdArray> copies;
  std::vector<ModelPanel> shown = panels;
  for (ModelPanel& panel : shown) {
    NdArray& copy = copies.emplace_back(views.front().without_air(*panel.model));
    if (parameter == "vs") std::ranges::replace(copy.numbers, 0.0, NAN);
    panel.model = &copy;
  }
  const ColourScale scale =
      given_scale ? *given_scale : scale_for(result, parameter, views.front(), shown);
  std::string svg;
  const std::vector<ModelView> slices = ModelView::depth_slices(result, *panels.front().model);
  for (const ModelPanel& panel : shown) {
    std::vector<PanelInView> maps;
    maps.reserve(slices.size());
    for (const ModelView& slice : slices) maps.push_back({slice, panel});
    if (!maps.empty()) svg += view_figure(result, maps, scale);
  }
  for (const ModelView& view : views) {
    std::vector<PanelInView> side_by_side;
    side_by_side.reserve(shown.size());
    for (const ModelPanel& panel : shown) side_by_side.push_back({view, panel});
    svg += view_figure(result, side_by_side, scale);
  }
  return svg;
}

}  // namespace pdeinv::client
