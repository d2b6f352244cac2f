#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/report.h"

namespace pdeinv::client {
namespace {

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
