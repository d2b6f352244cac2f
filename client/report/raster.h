#pragma once

#include <functional>
#include <string>

namespace pdeinv::client {

enum class Palette {
  kSequential,  // Dark blue to yellow, rising in lightness.
  kDiverging,   // Blue through white to red.
};

struct ColourScale {
  Palette palette = Palette::kSequential;
  double low = 0;
  double high = 1;
  bool logarithmic = false;
};

// Such as "#1f5fa8".
std::string colour_code(const ColourScale& scale, double value);

using PixelValues = std::function<double(std::int64_t row, std::int64_t column)>;

// A PNG as a data: URI. Values past the scale take its end colours, and NaN is grey. A side longer
// than a screen can show is thinned out. An opacity below 1 blends with white.
std::string heat_map_uri(std::int64_t rows, std::int64_t columns, const ColourScale& scale,
                         const PixelValues& value, const PixelValues& opacity = {});

}  // namespace pdeinv::client
