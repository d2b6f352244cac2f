#include "client/report/model_view.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/job/physics_traits.h"

namespace pdeinv::client {
namespace {

const NdArray* find_array(const Result& result, const std::string& name) {
  return result.arrays.contains(name) ? &result.arrays.at(name) : nullptr;
}

std::int64_t stride_of(const std::vector<std::int64_t>& shape, int axis) {
  std::int64_t stride = 1;
  for (std::size_t later = axis + 1; later < shape.size(); ++later) stride *= shape[later];
  return stride;
}

constexpr double kWellSensedOpacity = 0.75;

// From beside the electrodes to where it ends, coverage falls over three decades or so, and
// over one more in 3D. That of waves has no such peaks.
std::function<double(std::size_t cell)> opacity_of(const Result& result, const NdArray* coverage) {
  const double decades = !traits_of(result.spec).hangs_from_ground ? 1.6
                         : result.spec.grid().shape_size() == 3    ? 4.1
                                                                   : 3.3;
  const double best = coverage == nullptr ? 0 : std::ranges::max(coverage->numbers);
  return [=](std::size_t cell) {
    return best == 0 ? 1
                     : std::clamp(decades + std::log10(coverage->numbers[cell] / best + 1e-30),
                                  0.12, 1.0);
  };
}

// Where the model differs most from the initial one, summed over each plane; or else the middle.
std::int64_t most_changed_plane(const Result& result, const NdArray& model, int axis) {
  std::vector<double> change(model.shape[axis]);
  const auto initial = result.arrays.find("initial");
  const std::int64_t stride = stride_of(model.shape, axis);
  const auto opacity = opacity_of(result, find_array(result, "coverage"));
  for (std::size_t i = 0; initial != result.arrays.end() && i < model.numbers.size(); ++i) {
    const double before = initial->second.numbers[i];
    const double sum = std::abs(before) + std::abs(model.numbers[i]);
    if (sum > 0 && opacity(i) >= kWellSensedOpacity)
      change[i / stride % change.size()] += std::pow((model.numbers[i] - before) / sum, 4);
  }
  const auto most = std::ranges::max_element(change);
  return *most > 0 ? most - change.begin() : model.shape[axis] / 2;
}

}  // namespace

std::vector<ModelView> ModelView::of(const Result& result, const NdArray& model) {
  if (model.shape.size() == 2) return {ModelView(result, model, 0, 1, 0)};
  std::vector views{ModelView(result, model, 0, 1, most_changed_plane(result, model, 2)),
                    ModelView(result, model, 0, 2, most_changed_plane(result, model, 1))};
  if (!traits_of(result.spec).hangs_from_ground)
    views.emplace_back(result, model, 2, 1, most_changed_plane(result, model, 0));
  return views;
}

// They lie closer together near the ground, where more is resolved.
std::vector<ModelView> ModelView::depth_slices(const Result& result, const NdArray& model) {
  constexpr int kSlices = 6;
  if (model.shape.size() != 3 || !traits_of(result.spec).hangs_from_ground) return {};
  const auto opacity = opacity_of(result, find_array(result, "coverage"));
  std::size_t last = model.numbers.size() - 1;
  while (last > 0 && opacity(last) < kWellSensedOpacity) --last;
  const std::int64_t deepest = static_cast<std::int64_t>(last) / stride_of(model.shape, 0);
  std::vector<ModelView> views;
  for (std::int64_t slice = 0, layer = -1; slice < kSlices && layer + 1 < model.shape[0]; ++slice) {
    layer = std::max<std::int64_t>(
        layer + 1, std::llround(static_cast<double>(deepest) *
                                std::pow(static_cast<double>(slice) / kSlices, 1.5)));
    views.emplace_back(result, model, 2, 1, layer);
  }
  return views;
}

ModelView::ModelView(const Result& result, const NdArray& model, int down, int across,
                     std::int64_t cut)
    : result_(result),
      shape_(model.shape),
      down_(down),
      across_(across),
      cut_(cut),
      grid_(result.spec.grid()) {
  const int axes = static_cast<int>(shape_.size());
  const bool has_grid = grid_.spacing_size() == axes && grid_.origin_size() == axes;
  const bool is_earth = traits_of(result.spec).hangs_from_ground;
  if (!has_grid) {
    grid_.Clear();
    grid_.mutable_spacing()->Resize(axes, 1);
    grid_.mutable_origin()->Resize(axes, 0);
  }
  const double extent = grid_.spacing(1) * static_cast<double>(shape_[1]);
  if (has_grid && (extent >= 5000 || extent < 0.5)) metres_ = extent < 0.5 ? 0.001 : 1000;
  const char* unit = metres_ > 1 ? "km" : metres_ < 1 ? "mm" : "m";
  const auto name = [&](int axis) { return std::array{is_earth ? "depth" : "z", "x", "y"}[axis]; };
  // Each node fills the cell around it.
  const auto edge = [&](int axis, std::int64_t i) {
    return grid_.origin(axis) + grid_.spacing(axis) * (static_cast<double>(i) - 0.5);
  };
  const auto label = [&](int axis) {
    return has_grid ? fmt::format("{} ({})", name(axis), unit) : axis == down ? "row" : "column";
  };
  top_ = edge(down, 0);
  bottom_ = edge(down, shape_[down]);
  plot_ = {.x = {edge(across, 0) / metres_, edge(across, shape_[across]) / metres_, label(across),
                 false, !has_grid},
           .y = {bottom_ / metres_, top_ / metres_, label(down), false, !has_grid}};
  if (axes == 3) {
    const int normal = 3 - down - across;
    where_ = fmt::format(", {} = {:.4g} {}", name(normal),
                         (edge(normal, cut) + grid_.spacing(normal) / 2) / metres_, unit);
  }
  is_map_ = is_earth && down == 2;
  if (is_map_) std::swap(plot_.y.from, plot_.y.to);
  if (down == 0 && (is_earth || has_grid)) ground_ = find_array(result, "ground");
  hangs_ = is_earth && ground_ != nullptr;
  if (!hangs_) return;
  std::vector<double> surface(shape_[across]);
  for (std::int64_t i = 0; i < shape_[across]; ++i) surface[i] = ground_z(i);
  top_ =
      std::min(top_ + std::ranges::min(surface), traits_of(result.spec).water_z.value_or(INFINITY));
  bottom_ += std::ranges::max(surface);
  plot_.y = {-bottom_ / metres_, -top_ / metres_, fmt::format("elevation ({})", unit)};
}

std::int64_t ModelView::cell(std::int64_t row, std::int64_t column) const {
  return row * stride_of(shape_, down_) + column * stride_of(shape_, across_) +
         (shape_.size() == 3 ? cut_ * stride_of(shape_, 3 - down_ - across_) : 0);
}

double ModelView::ground_z(std::int64_t column) const { return ground_->numbers[cell(0, column)]; }

// A grid that does not hang has air in its upper cells, so the first one under the ground fills in.
std::int64_t ModelView::row_at(double z, double surface, std::int64_t column) const {
  const auto in_rows = [&](double position) {
    return (position - grid_.origin(0)) / grid_.spacing(0);
  };
  std::int64_t row = std::llround(in_rows(hangs_ ? z - surface : z));
  if (!hangs_)
    row = std::max<std::int64_t>(row, std::llround(std::ceil(in_rows(ground_z(column)) - 1e-6)));
  return z < surface || row >= shape_[0] ? -1 : row;
}

NdArray ModelView::without_air(NdArray model) const {
  for (std::int64_t column = 0; ground_ != nullptr && !hangs_ && column < shape_[1]; ++column) {
    const std::int64_t first = row_at(ground_z(column), ground_z(column), column);
    for (std::int64_t row = 0; row < first; ++row) model.numbers[cell(row, column)] = NAN;
  }
  return model;
}

NdArray ModelView::well_sensed(NdArray model, const NdArray& coverage) const {
  const auto opacity = opacity_of(result_, &coverage);
  for (std::size_t i = 0; i < model.numbers.size(); ++i) {
    if (opacity(i) < kWellSensedOpacity) model.numbers[i] = NAN;
  }
  return model;
}

std::string ModelView::picture(const NdArray& model, const ColourScale& scale,
                               const NdArray* coverage) const {
  const auto opacity = opacity_of(result_, coverage);
  const std::int64_t fine = ground_ == nullptr ? 1 : 1 + 800 / shape_[across_];
  const std::int64_t rows = ground_ == nullptr ? shape_[down_] : 400;
  // The cell at a pixel, or −1.
  const auto cell_at = [&](std::int64_t row, std::int64_t pixel) -> std::int64_t {
    const std::int64_t column = pixel / fine;
    if (ground_ == nullptr) return cell(is_map_ ? rows - 1 - row : row, column);
    const double aside =
        (static_cast<double>(pixel % fine) + 0.5) / static_cast<double>(fine) - 0.5;
    const std::int64_t next =
        std::clamp<std::int64_t>(column + (aside < 0 ? -1 : 1), 0, shape_[across_] - 1);
    const std::int64_t layer = row_at(
        std::lerp(top_, bottom_, (static_cast<double>(row) + 0.5) / static_cast<double>(rows)),
        std::lerp(ground_z(column), ground_z(next), std::abs(aside)), column);
    return layer < 0 ? -1 : cell(layer, column);
  };
  return heat_map_uri(
      rows, fine * shape_[across_], scale,
      [&](std::int64_t row, std::int64_t pixel) {
        return model.numbers[std::max<std::int64_t>(0, cell_at(row, pixel))];
      },
      [&](std::int64_t row, std::int64_t pixel) -> double {
        const std::int64_t at = cell_at(row, pixel);
        return at < 0 ? 0 : opacity(at);
      });
}

std::vector<Point> ModelView::stations(const std::string& name) const {
  std::vector<Point> points;
  const NdArray* table = find_array(result_, name);
  // The receivers are listed once for each component.
  const int copies = name == "receivers" ? std::max(1, result_.spec.survey().components_size()) : 1;
  for (std::size_t i = 0; table != nullptr && i < table->numbers.size() / copies;
       i += shape_.size()) {
    if (const int normal = 3 - across_; hangs_ && shape_.size() == 3) {
      const double cells =
          (table->numbers[i + normal] - grid_.origin(normal)) / grid_.spacing(normal);
      if (std::abs(cells - static_cast<double>(cut_)) > 1.5) continue;
    }
    const Point point{table->numbers[i + across_] / metres_,
                      (hangs_ ? -1 : 1) * table->numbers[i + down_] / metres_};
    if (point.x >= plot_.x.from && point.x <= plot_.x.to) points.push_back(point);
  }
  return points;
}

std::vector<Point> ModelView::ground_line() const {
  std::vector<Point> points;
  for (std::int64_t i = 0; ground_ != nullptr && i < shape_[across_]; ++i) {
    points.push_back(
        {(grid_.origin(across_) + grid_.spacing(across_) * static_cast<double>(i)) / metres_,
         (hangs_ ? -1 : 1) * ground_z(i) / metres_});
  }
  return points;
}

std::vector<Point> ModelView::water_outline() const {
  const std::optional<double> water_z = traits_of(result_.spec).water_z;
  if (!water_z || !hangs_) return {};
  const double level = -*water_z / metres_;
  std::vector<Point> points = ground_line();
  for (Point& point : points) point.y = std::min(point.y, level);
  points.insert(points.end(), {{points.back().x, level}, {points.front().x, level}});
  return points;
}

}  // namespace pdeinv::client
