#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {
namespace {

// Spans the given models, and all but half a percent at either end of a result.
ColourScale common_scale(const std::vector<ModelPanel>& panels) {
  ColourScale scale{Palette::kSequential, INFINITY, -INFINITY};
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

// Each node fills the cell around it.
Axis node_axis(const v1::Grid& grid, int axis, const char* name, double metres) {
  const double first = grid.origin(axis) - grid.spacing(axis) / 2;
  const double last = first + grid.spacing(axis) * static_cast<double>(grid.shape(axis));
  const char* unit = metres > 1 ? "km" : "m";
  return {first / metres, last / metres, fmt::format("{} ({})", name, metres < 1 ? "mm" : unit)};
}

double length_unit(const v1::Grid& grid) {
  const double extent = grid.spacing(1) * static_cast<double>(grid.shape(1));
  if (extent >= 5000) return 1000;
  return extent < 0.5 ? 0.001 : 1;
}

std::vector<Point> positions(const Result& result, const std::string& name, double metres) {
  std::vector<Point> points;
  if (!result.arrays.contains(name)) return points;
  const std::vector<double>& z_and_x = result.arrays.at(name).numbers;
  for (std::size_t i = 0; i + 1 < z_and_x.size(); i += 2) {
    points.push_back({z_and_x[i + 1] / metres, z_and_x[i] / metres});
  }
  return points;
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

}  // namespace

std::string models_figure(const Result& result, const std::vector<ModelPanel>& panels) {
  const v1::Grid& grid = result.spec.grid();
  const bool is_section =
      grid.shape_size() == 2 && grid.spacing_size() == 2 && grid.origin_size() == 2;
  const std::vector<std::int64_t>& shape = panels.front().model->shape;
  if (shape.size() != 2) return profiles_figure(result.spec, panels);
  constexpr double kBarRoom = 100;
  const double metres = is_section ? length_unit(grid) : 1;
  const auto axis = [&](int number, const char* name, const char* without_grid) {
    return is_section
               ? node_axis(grid, number, name, metres)
               : Axis{-0.5, static_cast<double>(shape[number]) - 0.5, without_grid, false, true};
  };
  Plot plot{.x = axis(1, "x", "column"), .y = axis(0, "z", "row")};
  const double aspect = (plot.y.to - plot.y.from) / (plot.x.to - plot.x.from);
  std::swap(plot.y.from, plot.y.to);  // z points down.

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
  const ColourScale scale = common_scale(panels);
  const std::vector<Point> sources = positions(result, "sources", metres);
  const std::vector<Point> receivers = positions(result, "receivers", metres);
  for (std::size_t i = 0; i < panels.size(); ++i) {
    const NdArray& model = *panels[i].model;
    const std::size_t row = i / across;
    plot.left = Figure::kLeftMargin + cell_width * static_cast<double>(i % across);
    plot.top = Figure::kTopMargin + cell_height * static_cast<double>(row);
    plot.title = panels[i].title;
    const auto value = [&](std::int64_t z, std::int64_t x) {
      return model.numbers[z * model.shape[1] + x];
    };
    figure.image(plot, heat_map_uri(model.shape[0], model.shape[1], scale, value), true);
    figure.frame(plot);
    figure.markers(plot, receivers, Marker::kReceiver);
    figure.markers(plot, sources, Marker::kSource);
  }
  figure.colour_bar(kFigureWidth - kBarRoom + 22, Figure::kTopMargin, plot.height, scale,
                    panels.front().model->unit);
  if (sources.empty()) return figure.svg("The models on one colour scale");
  figure.marker_legend(Figure::kLeftMargin + 4, height - 8, Marker::kSource,
                       fmt::format("{} sources", sources.size()));
  figure.marker_legend(Figure::kLeftMargin + 124, height - 8, Marker::kReceiver,
                       fmt::format("{} receivers", receivers.size()));
  return figure.svg("The models on one colour scale");
}

}  // namespace pdeinv::client
