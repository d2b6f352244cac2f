#include <algorithm>
#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"
#include "common/median.h"

namespace pdeinv::client {
namespace {

struct Reading : FittedReading {
  Point place;
};

// Midway between the electrodes, at the depth above which half of a uniform earth's reading arises.
Point pseudo_place(const std::array<int, 4>& numbers, const NdArray& electrodes) {
  const auto x = [&](int role) {
    return electrodes
        .numbers[static_cast<std::size_t>(numbers[role] - 1) * electrodes.shape[1] + 1];
  };
  const auto from_below = [&](double depth) {
    double sum = 0;
    for (int pair = 0; pair < 4; ++pair) {
      if (numbers[pair / 2] == 0 || numbers[2 + pair % 2] == 0) continue;
      sum += (pair / 2 == pair % 2 ? 1 : -1) / std::hypot(x(pair / 2) - x(2 + pair % 2), 2 * depth);
    }
    return sum;
  };
  double left = INFINITY;
  double right = -HUGE_VAL;
  for (int role = 0; role < 4; ++role) {
    if (numbers[role] == 0) continue;
    left = std::min(left, x(role));
    right = std::max(right, x(role));
  }
  double shallow = 0;
  double deep = right - left;
  for (int step = 0; step < 20; ++step) {
    const double middle = (shallow + deep) / 2;
    (from_below(middle) / from_below(0) > 0.5 ? shallow : deep) = middle;
  }
  return {(left + right) / 2, deep};
}

// Pseudosections make sense only for one line of electrodes, each at its own x.
bool is_one_line(const NdArray& electrodes) {
  std::vector<double> xs;
  for (std::size_t i = 1; i < electrodes.numbers.size(); i += 2)
    xs.push_back(electrodes.numbers[i]);
  std::ranges::sort(xs);
  return electrodes.shape[1] == 2 && std::ranges::adjacent_find(xs) == xs.end();
}

// A few wild readings must not take up the scale.
ColourScale scale_of(const FittedReadings& fitted) {
  std::vector<double> values(fitted.rows.size());
  std::ranges::transform(fitted.rows, values.begin(), [&](const FittedReading& row) {
    return fitted.is_relative ? std::abs(row.measured) : row.measured;
  });
  const double low = quantile(values, 0.01);
  const double high = quantile(values, 0.99);
  if (fitted.parameter.is_repeat()) return ratio_scale(low, high);
  if (fitted.is_relative) return {Palette::kSequential, low / 1.01, high * 1.01, true};
  return {Palette::kSequential, low - 0.01, high + 0.01};
}

}  // namespace

std::string readings_figure(const Result& result, const FittedReadings& fitted) {
  const NdArray& electrodes = result.arrays.at("electrodes");
  const bool is_section = is_one_line(electrodes);
  std::vector<Reading> readings;
  for (std::size_t i = 0; i < fitted.rows.size(); i += 1 + fitted.rows.size() / 10'000) {
    const FittedReading& row = fitted.rows[i];
    readings.push_back({row, is_section ? pseudo_place(row.electrodes, electrodes)
                                        : Point{static_cast<double>(i + 1), row.measured}});
  }
  const auto span = [&](auto value) {
    const auto [low, high] = std::ranges::minmax(readings, {}, value);
    return std::array{std::invoke(value, low), std::invoke(value, high)};
  };
  const auto [least, most] = span(
      [&](const Reading& r) { return fitted.is_relative ? std::abs(r.measured) : r.measured; });
  const Axis by_value = fitted.is_relative ? Axis{least / 1.2, most * 1.2, fitted.unit, true}
                                           : Axis{least - 1, most + 1, fitted.unit};
  const auto [left, right] = span([](const Reading& r) { return r.place.x; });
  const double room = right > left ? (right - left) / 30 : 1;
  const ColourScale scale = scale_of(fitted);
  constexpr double kRowHeight = 230;
  Plot plot{.left = Figure::kLeftMargin,
            .top = Figure::kTopMargin,
            .width = kFigureWidth - 100 - Figure::kLeftMargin,
            .height = kRowHeight - Figure::kTopMargin - Figure::kBottomMargin,
            .x = {left - room, right + room, is_section ? "x (m)" : "reading"},
            .y = is_section ? Axis{1.08 * span([](const Reading& r) { return r.place.y; })[1], 0,
                                   "median depth (m)"}
                            : by_value};
  Figure figure(kFigureWidth, 3 * kRowHeight);
  const auto draw = [&](const std::string& title, const ColourScale& colours,
                        const std::string& unit, const auto& value) {
    plot.title = title;
    figure.frame(plot);
    for (const Reading& reading : readings) {
      const double shown = std::invoke(value, reading);
      const bool is_value = !is_section && &colours == &scale;
      const double height =
          is_value ? std::clamp(shown, by_value.from, by_value.to) : reading.place.y;
      figure.dot(plot, {reading.place.x, height}, colour_code(colours, shown),
                 readings.size() > 500 ? 3.2 : 5.5);
    }
    figure.colour_bar(kFigureWidth - 78, plot.top, plot.height, colours, unit);
    plot.top += kRowHeight;
  };
  draw("Measured " + fitted.quantity, scale, fitted.unit, &Reading::measured);
  draw("Modelled " + fitted.quantity, scale, fitted.unit, &Reading::modelled);
  draw("Measured − modelled", {Palette::kDiverging, -3, 3}, "errors", &Reading::residual);
  return figure.svg("Measured and modelled readings");
}

}  // namespace pdeinv::client
