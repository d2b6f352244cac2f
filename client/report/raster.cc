#include "client/report/raster.h"

#include <openssl/evp.h>
#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "client/error.h"

namespace pdeinv::client {
namespace {

using Rgb = std::array<double, 3>;

Rgb colour_of(const ColourScale& scale, double value) {
  static const std::vector<Rgb> sequential{{48, 18, 90},   {58, 72, 140},  {44, 116, 146},
                                           {34, 158, 138}, {92, 196, 102}, {186, 220, 60},
                                           {253, 236, 90}};
  static const std::vector<Rgb> diverging{
      {24, 72, 150}, {120, 170, 214}, {250, 250, 248}, {236, 150, 112}, {164, 24, 40}};
  if (std::isnan(value)) return {190, 190, 190};
  const std::vector<Rgb>& stops = scale.palette == Palette::kSequential ? sequential : diverging;
  const auto along = [&](double x) {
    return scale.logarithmic ? std::log(std::max(x, scale.low)) : x;
  };
  double share = (along(value) - along(scale.low)) / (along(scale.high) - along(scale.low));
  if (std::isnan(share)) share = 0.5;
  const double position = std::clamp(share, 0.0, 1.0) * static_cast<double>(stops.size() - 1);
  const std::size_t i = std::min(static_cast<std::size_t>(position), stops.size() - 2);
  Rgb colour{};
  for (std::size_t c = 0; c < colour.size(); ++c) {
    colour[c] = std::lerp(stops[i][c], stops[i + 1][c], position - static_cast<double>(i));
  }
  return colour;
}

std::string base64(const std::vector<unsigned char>& bytes) {
  std::string text(4 * ((bytes.size() + 2) / 3), '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()), bytes.data(),
                  static_cast<int>(bytes.size()));
  return text;
}

}  // namespace

std::string colour_code(const ColourScale& scale, double value) {
  const Rgb colour = colour_of(scale, value);
  return fmt::format("#{:02x}{:02x}{:02x}", std::lround(colour[0]), std::lround(colour[1]),
                     std::lround(colour[2]));
}

std::string heat_map_uri(std::int64_t rows, std::int64_t columns, const ColourScale& scale,
                         const PixelValues& value, const PixelValues& opacity) {
  constexpr std::int64_t kLongestSide = 1200;
  const std::int64_t height = std::min(rows, kLongestSide);
  const std::int64_t width = std::min(columns, kLongestSide);
  std::vector<unsigned char> pixels;
  for (std::int64_t i = 0; i < height; ++i) {
    for (std::int64_t j = 0; j < width; ++j) {
      const double share = opacity ? opacity(i * rows / height, j * columns / width) : 1;
      for (const double channel : colour_of(scale, value(i * rows / height, j * columns / width))) {
        pixels.push_back(static_cast<unsigned char>(std::lround(std::lerp(255.0, channel, share))));
      }
    }
  }
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(width),
                  .height = static_cast<png_uint_32>(height),
                  .format = PNG_FORMAT_RGB};
  png_alloc_size_t size = 2 * pixels.size() + 4096;
  std::vector<unsigned char> png(size);
  if (png_image_write_to_memory(&image, png.data(), &size, 0, pixels.data(), 0, nullptr) == 0) {
    fail("cannot draw a picture: {}", static_cast<const char*>(image.message));
  }
  png.resize(size);
  return "data:image/png;base64," + base64(png);
}

}  // namespace pdeinv::client
