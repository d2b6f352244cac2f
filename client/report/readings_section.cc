#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "client/report/figures.h"
#include "client/report/page.h"

namespace pdeinv::client {
namespace {

// The outer bins also hold all that lies beyond them. The curve is the Gaussian of the errors.
std::string residual_histogram(const FittedReadings& fitted) {
  constexpr int kBins = 40;
  const double reach = 5 * std::max(1.0, std::sqrt(fitted.chi2()));
  const double width = 2 * reach / kBins;
  std::array<double, kBins> counts{};
  for (const FittedReading& row : fitted.rows) {
    if (const double bin = (row.residual() + reach) / width; std::isfinite(bin))
      ++counts[static_cast<int>(std::clamp(bin, 0.0, kBins - 1.0))];
  }
  const double peak =
      static_cast<double>(fitted.rows.size()) * width / std::sqrt(2 * std::numbers::pi);
  const Plot plot{
      .left = Figure::kLeftMargin,
      .top = Figure::kTopMargin,
      .width = kFigureWidth - 100 - Figure::kLeftMargin,
      .height = 150,
      .x = {-reach, reach, "measured − modelled, in errors"},
      .y = {0, 1.05 * std::max(peak, std::ranges::max(counts)), "readings", false, true},
      .title = "Residuals, with the spread that the errors predict"};
  Figure figure(kFigureWidth, 230);
  for (int bin = 0; bin < kBins; ++bin) {
    const double left = (bin + 0.06) * width - reach;
    const double right = (bin + 0.94) * width - reach;
    figure.area(plot, {{left, 0}, {left, counts[bin]}, {right, counts[bin]}, {right, 0}},
                "#7fa6d1");
  }
  std::vector<Point> gaussian(101);
  for (std::size_t i = 0; i < gaussian.size(); ++i) {
    const double x = (static_cast<double>(i) - 50) / 10;
    gaussian[i] = {x, peak * std::exp(-x * x / 2)};
  }
  figure.outline(plot, gaussian);
  figure.frame(plot);
  return figure.svg("A histogram of the residuals");
}

std::string worst_readings(const FittedReadings& fitted) {
  constexpr std::size_t kListed = 10;
  std::vector<FittedReading> worst = fitted.rows;
  std::ranges::stable_sort(worst, std::greater(),
                           [](const FittedReading& row) { return std::abs(row.residual()); });
  worst.resize(std::min(worst.size(), kListed));
  std::vector<std::vector<std::string>> rows{
      {"A B M N", "Measured", "Modelled", "Error", "Residual in errors"}};
  for (const FittedReading& row : worst) {
    rows.push_back({fmt::format("{}", fmt::join(row.electrodes, " ")),
                    fmt::format("{:.4g}", row.measured), fmt::format("{:.4g}", row.modelled),
                    fmt::format("{:.2g}", row.error), fmt::format("{:+.1f}", row.residual())});
  }
  return element("h4", "The worst readings that were fitted") + html_table(rows);
}

std::string left_out(const Result& result) {
  constexpr std::size_t kListed = 200;
  if (!result.arrays.contains("rejected")) return "";
  std::vector<std::vector<std::string>> rows = rejected_table(result);
  const std::size_t count = rows.size() - 1;
  if (count == 0) return "";
  rows.resize(std::min(count, kListed) + 1);
  return "<details>" +
         element("summary", fmt::format("Left out: {}, all of them in rejected.csv", count)) +
         html_table(rows) + "</details>\n";
}

}  // namespace

std::string readings_section(const Result& result) {
  constexpr std::size_t kMostPictured = 4;
  const std::vector<FittedReadings> sets = fitted_readings(result);
  std::string html;
  for (std::size_t i = 0; i < sets.size(); ++i) {
    const FittedReadings& fitted = sets[i];
    if (sets.size() > 1) html += element("h3", fitted.parameter.name);
    html +=
        element("p", fmt::format("{} readings of the {}: RMS {}, χ² {:.3g}.", fitted.rows.size(),
                                 fitted.quantity, fitted.rms(), fitted.chi2()));
    if (i < kMostPictured)
      html += readings_figure(result, fitted) + residual_histogram(fitted) + worst_readings(fitted);
  }
  return html + left_out(result);
}

}  // namespace pdeinv::client
