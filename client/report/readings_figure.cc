#include <algorithm>
#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {
namespace {

struct Reading {
  Point place;
  double measured;
  double modelled;
  double error;
};

// Midway between the electrodes, at the depth above which half of a uniform earth's reading arises.
Point pseudo_place(const double* numbers, const NdArray& electrodes) {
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

}  // namespace

std::string readings_figure(const Result& result) {
  const NdArray& table = result.arrays.at("readings");
  const NdArray& electrodes = result.arrays.at("electrodes");
  const bool is_section = is_one_line(electrodes);
  std::vector<Reading> readings;
  for (std::int64_t i = 0; i < table.shape[0]; i += 1 + table.shape[0] / 20'000) {
    const double* row = &table.numbers[i * table.shape[1]];
    readings.push_back(
        {is_section ? pseudo_place(row, electrodes) : Point{static_cast<double>(i + 1), row[5]},
         row[5], row[6], row[7]});
  }
  const auto span = [&](auto value) {
    const auto [low, high] = std::ranges::minmax(readings, {}, value);
    return std::array{std::invoke(value, low), std::invoke(value, high)};
  };
  const auto [least, most] = span([](const Reading& r) { return std::abs(r.measured); });
  const auto [left, right] = span([](const Reading& r) { return r.place.x; });
  const double room = right > left ? (right - left) / 30 : 1;
  const ColourScale scale{Palette::kSequential, least / 1.01, most * 1.01, true};
  constexpr double kRowHeight = 230;
  Plot plot{.left = Figure::kLeftMargin,
            .top = Figure::kTopMargin,
            .width = kFigureWidth - 100 - Figure::kLeftMargin,
            .height = kRowHeight - Figure::kTopMargin - Figure::kBottomMargin,
            .x = {left - room, right + room, is_section ? "x (m)" : "reading"},
            .y = is_section ? Axis{1.08 * span([](const Reading& r) { return r.place.y; })[1], 0,
                                   "median depth (m)"}
                            : Axis{least / 1.2, most * 1.2, "ohm*m", true}};
  Figure figure(kFigureWidth, 3 * kRowHeight);
  const auto draw = [&](const char* title, const ColourScale& colours, const char* unit,
                        const auto& value) {
    plot.title = title;
    figure.frame(plot);
    for (const Reading& reading : readings) {
      const double shown = std::invoke(value, reading);
      figure.dot(plot,
                 is_section || !colours.logarithmic ? reading.place : Point{reading.place.x, shown},
                 colour_code(colours, shown), readings.size() > 500 ? 3.2 : 5.5);
    }
    figure.colour_bar(kFigureWidth - 78, plot.top, plot.height, colours, unit);
    plot.top += kRowHeight;
  };
  draw("Measured apparent resistivity", scale, "ohm*m", &Reading::measured);
  draw("Modelled apparent resistivity", scale, "ohm*m", &Reading::modelled);
  draw("Measured − modelled", {Palette::kDiverging, -3, 3}, "errors",
       [](const Reading& r) { return (r.measured - r.modelled) / std::abs(r.measured * r.error); });
  return figure.svg("Measured and modelled apparent resistivities");
}

}  // namespace pdeinv::client
