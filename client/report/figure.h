#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/report/raster.h"

namespace pdeinv::client {

// Text as HTML or SVG shows it, never as markup.
std::string escape_markup(std::string_view text);

struct Axis {
  double from = 0;  // At the left, or at the bottom.
  double to = 1;
  std::string label;
  bool logarithmic = false;
  bool whole_numbers = false;
};

// A rectangle of a figure, in pixels, and the coordinates that it shows.
struct Plot {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;
  Axis x;
  Axis y;
  std::string title;
};

struct Point {
  double x = 0;
  double y = 0;
};

struct Series {
  std::string name;
  std::vector<Point> points;  // A point that the axes cannot show leaves a gap.
};

enum class Marker { kSource, kReceiver };

// An SVG picture. Later drawing covers earlier.
class Figure {
 public:
  // The room around a plot that its ticks, labels and title take.
  static constexpr double kLeftMargin = 68;
  static constexpr double kTopMargin = 30;
  static constexpr double kBottomMargin = 48;

  Figure(double width, double height) : width_(width), height_(height) {}

  void frame(const Plot& plot, bool grid_lines = false);
  void image(const Plot& plot, const std::string& uri, bool smooth);
  // Fits the plot's axes to the series, and draws frame, curves and, for several, a legend.
  void curves(Plot plot, const std::vector<Series>& series);
  void markers(const Plot& plot, const std::vector<Point>& points, Marker marker);
  void dot(const Plot& plot, Point point, std::string_view colour, double radius);
  void outline(const Plot& plot, const std::vector<Point>& points);
  void area(const Plot& plot, const std::vector<Point>& corners, std::string_view colour);
  void marker_legend(double x, double y, Marker marker, std::string_view label);
  // Stands at `left`, with its ticks on the right.
  void colour_bar(double left, double top, double height, const ColourScale& scale,
                  std::string_view label);
  void text(double x, double y, std::string_view content, std::string_view attributes = "");

  std::string svg(std::string_view description) const;

 private:
  void marker_at(double x, double y, Marker marker);
  void line(double x1, double y1, double x2, double y2, std::string_view colour);

  double width_;
  double height_;
  std::string body_;
};

}  // namespace pdeinv::client
