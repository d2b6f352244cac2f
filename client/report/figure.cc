#include "client/report/figure.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/text.h"

namespace pdeinv::client {
namespace {

constexpr std::string_view kInk = "#333a44";
constexpr std::string_view kMiddle = R"(text-anchor="middle")";
constexpr std::array kCurveColours{"#1f5fa8", "#d9622b", "#2a9060", "#9a4fb0",
                                   "#b8920f", "#c23b5a", "#3aa6b9", "#666666"};

// How far along an axis a value lies, from 0 to 1.
double share(const Axis& axis, double value) {
  if (axis.logarithmic) return std::log(value / axis.from) / std::log(axis.to / axis.from);
  return (value - axis.from) / (axis.to - axis.from);
}

Point to_pixels(const Plot& plot, Point point) {
  return {plot.left + plot.width * share(plot.x, point.x),
          plot.top + plot.height * (1 - share(plot.y, point.y))};
}

// About `count` round values.
std::vector<double> ticks(const Axis& axis, double count) {
  const double low = std::min(axis.from, axis.to);
  const double high = std::max(axis.from, axis.to);
  if (axis.logarithmic && high < 5 * low) return ticks({low, high}, count);
  if (axis.logarithmic && high < 200 * low && std::log10(low) != std::floor(std::log10(low))) {
    std::vector<double> values;
    for (int i = 0; i < 12; ++i) {
      const int decade = i / 3;
      const double value =
          std::array{1, 2, 5}[i % 3] * std::pow(10, std::floor(std::log10(low)) + decade);
      if (value >= low && value <= high) values.push_back(value);
    }
    return values;
  }
  const double first = axis.logarithmic ? std::log10(low) : low;
  const double last = axis.logarithmic ? std::log10(high) : high;
  const double rough = (last - first) / std::max(count, 2.0);
  const double power = std::pow(10, std::floor(std::log10(rough)));
  double step = 10 * power;
  for (const double multiple : {5, 2, 1}) {
    if (multiple * power * 1.4 >= rough) step = multiple * power;
  }
  if (axis.logarithmic || axis.whole_numbers) step = std::max(step, 1.0);
  std::vector<double> values;
  const double start = std::ceil(first / step - 1e-9);
  for (int i = 0; i < 50 && start + i <= last / step + 1e-9; ++i) {
    const double value = (start + i) * step + 0.0;  // Adding zero turns −0 into 0.
    values.push_back(axis.logarithmic ? std::pow(10, value) : value);
  }
  return values;
}

std::string tick_label(double value) {
  const bool small = value != 0 && std::abs(value) < 0.99e-3;
  if (!small && std::abs(value) < 1e7) return fmt::format("{:.8g}", value);
  const double exponent = std::floor(std::log10(std::abs(value)) + 1e-9);
  return fmt::format("{:.4g}e{:.0f}", value / std::pow(10, exponent), exponent);
}

bool can_show(const Axis& axis, double value) {
  return std::isfinite(value) && (!axis.logarithmic || value > 0);
}

// A logarithmic axis that spans too little for two ticks becomes linear.
void fit(Axis& axis, const std::vector<Series>& series, double Point::*coordinate, double padding) {
  double low = INFINITY;
  double high = -HUGE_VAL;
  for (const Series& curve : series) {
    for (const Point& point : curve.points) {
      if (!can_show(axis, point.*coordinate)) continue;
      low = std::min(low, point.*coordinate);
      high = std::max(high, point.*coordinate);
    }
  }
  if (low > high) low = high = 0;
  axis.logarithmic = axis.logarithmic && high > 10 * low;
  if (axis.logarithmic) {
    axis.from = std::pow(10, std::floor(std::log10(low)));
    axis.to = std::pow(10, std::ceil(std::log10(high)));
    return;
  }
  double room = padding * (high - low);
  if (high - low <= 1e-7 * std::abs(high)) room = high == 0 ? 1 : std::abs(high) / 10;
  axis.from = low >= 0 ? std::max(0.0, low - room) : low - room;
  axis.to = high + room;
}

}  // namespace

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    switch (c) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '"': escaped += "&quot;"; break;
      case '\'': escaped += "&#39;"; break;
      default: escaped += c;
    }
  }
  return escaped;
}

void Figure::line(double x1, double y1, double x2, double y2, std::string_view colour) {
  body_ += fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}"/>)", x1, y1, x2, y2,
                       colour);
}

void Figure::text(double x, double y, std::string_view content, std::string_view attributes) {
  body_ += fmt::format(R"(<text x="{:.1f}" y="{:.1f}" {}>{}</text>)"
                       "\n",
                       x, y, attributes, escape_markup(content));
}

void Figure::frame(const Plot& plot, bool grid_lines) {
  const double right = plot.left + plot.width;
  const double bottom = plot.top + plot.height;
  for (const double value : ticks(plot.x, plot.width / 75)) {
    const double x = plot.left + plot.width * share(plot.x, value);
    if (grid_lines) line(x, plot.top, x, bottom, "#e6e9ee");
    line(x, bottom, x, bottom + 4, kInk);
    text(x, bottom + 17, tick_label(value), kMiddle);
  }
  for (const double value : ticks(plot.y, plot.height / 42)) {
    const double y = bottom - plot.height * share(plot.y, value);
    if (grid_lines) line(plot.left, y, right, y, "#e6e9ee");
    line(plot.left - 4, y, plot.left, y, kInk);
    text(plot.left - 7, y + 4, tick_label(value), R"(text-anchor="end")");
  }
  body_ += fmt::format(
      R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="none" stroke="{}"/>)",
      plot.left, plot.top, plot.width, plot.height, kInk);
  text(plot.left, plot.top - 10, plot.title, R"(font-size="14" font-weight="600")");
  text(plot.left + plot.width / 2, bottom + 35, plot.x.label, kMiddle);
  text(-plot.top - plot.height / 2, plot.left - 53, plot.y.label,
       R"svg(text-anchor="middle" transform="rotate(-90)")svg");
}

void Figure::image(const Plot& plot, const std::string& uri, bool smooth) {
  body_ +=
      fmt::format(R"(<image x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" )"
                  R"(preserveAspectRatio="none" style="image-rendering:{}" href="{}"/>)"
                  "\n",
                  plot.left, plot.top, plot.width, plot.height, smooth ? "auto" : "pixelated", uri);
}

void Figure::curves(Plot plot, const std::vector<Series>& series) {
  const Plot asked = plot;  // A short logarithmic axis turns linear, but still leaves out zeros.
  fit(plot.x, series, &Point::x, 0);
  fit(plot.y, series, &Point::y, 0.05);
  frame(plot, true);
  double legend_y = plot.top + 14;
  for (std::size_t i = 0; i < series.size(); ++i) {
    const char* colour = kCurveColours[i % kCurveColours.size()];
    std::string path;
    bool joined = false;
    for (const Point& point : series[i].points) {
      const bool shown = can_show(asked.x, point.x) && can_show(asked.y, point.y);
      const Point at = to_pixels(plot, point);
      // "h0" with round caps makes a lone point visible.
      if (shown)
        path +=
            fmt::format("{}{:.1f} {:.1f}{}", joined ? 'L' : 'M', at.x, at.y, joined ? "" : "h0");
      joined = shown;
    }
    body_ += fmt::format(
        R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round" stroke-linejoin="round"/>)",
        path, colour, series[i].points.size() == 1 ? 6 : 1.8);
    if (series.size() == 1) continue;
    text(
        plot.left + plot.width - 6, legend_y, series[i].name,
        fmt::format(
            R"(text-anchor="end" fill="{}" font-weight="600" stroke="#fff" stroke-width="3" paint-order="stroke")",
            colour));
    legend_y += 15;
  }
}

void Figure::marker_at(double x, double y, Marker marker) {
  body_ +=
      marker == Marker::kSource
          ? fmt::format(
                R"(<circle cx="{:.1f}" cy="{:.1f}" r="2.6" fill="#e8342c" stroke="#fff" stroke-width="0.7"/>)",
                x, y)
          : fmt::format(
                R"(<path d="M{:.1f} {:.1f}l3 -5.5h-6z" fill="#fff" stroke="#111" stroke-width="0.7"/>)",
                x, y + 3);
}

void Figure::markers(const Plot& plot, const std::vector<Point>& points, Marker marker) {
  constexpr std::size_t kMost = 2000;
  for (std::size_t i = 0; i < points.size(); i += 1 + points.size() / kMost) {
    const Point at = to_pixels(plot, points[i]);
    marker_at(at.x, at.y, marker);
  }
}

void Figure::dot(const Plot& plot, Point point, std::string_view colour, double radius) {
  const Point at = to_pixels(plot, point);
  if (!std::isfinite(at.x + at.y)) return;
  body_ += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"/>)", at.x, at.y, radius,
                       colour);
}

void Figure::outline(const Plot& plot, const std::vector<Point>& points) {
  for (std::size_t i = 1; i < points.size(); ++i) {
    const Point from = to_pixels(plot, points[i - 1]);
    const Point to = to_pixels(plot, points[i]);
    line(from.x, from.y, to.x, to.y, kInk);
  }
}

void Figure::area(const Plot& plot, const std::vector<Point>& corners, std::string_view colour) {
  std::string path;
  for (const Point& corner : corners) {
    const Point at = to_pixels(plot, corner);
    path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', at.x, at.y);
  }
  if (!path.empty()) body_ += fmt::format(R"(<path d="{}z" fill="{}"/>)", path, colour);
}

void Figure::marker_legend(double x, double y, Marker marker, std::string_view label) {
  marker_at(x, y - 4, marker);
  text(x + 8, y, label);
}

void Figure::colour_bar(double left, double top, double height, const ColourScale& scale,
                        std::string_view label) {
  constexpr int kShades = 128;
  const Plot bar{left, top, 14, height, {}, {scale.low, scale.high, "", scale.logarithmic}};
  image(bar,
        heat_map_uri(kShades, 1, {scale.palette},
                     [&](std::int64_t row, std::int64_t /*column*/) {
                       return 1 - static_cast<double>(row) / (kShades - 1);
                     }),
        true);
  for (const double value : ticks(bar.y, height / 42)) {
    const double y = top + height * (1 - share(bar.y, value));
    line(left + bar.width, y, left + bar.width + 4, y, kInk);
    text(left + bar.width + 7, y + 4, tick_label(value));
  }
  text(left, top - 10, label);
}

std::string Figure::svg(std::string_view description) const {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {:.0f} {:.0f}" role="img" )"
      R"(aria-label="{}" font-family="sans-serif" font-size="12" fill="{}">)"
      "\n{}</svg>\n",
      width_, height_, escape_markup(description), kInk, body_);
}

}  // namespace pdeinv::client
