#pragma once

#include <array>
#include <vector>

#include "client/report/figure.h"
#include "client/rpc/connection.h"

namespace pdeinv::client {

// A plane through the models of a result, as it is drawn.
class ModelView {
 public:
  // The whole of a 2D model, or three planes through the cell of `model` that has changed most.
  // An earth has only the upright two.
  static std::vector<ModelView> of(const Result& result, const NdArray& model);

  // Of a 3D earth: maps at several depths, as far down as the readings reach.
  static std::vector<ModelView> depth_slices(const Result& result, const NdArray& model);

  ModelView(const Result& result, const NdArray& model, int down, int across, std::int64_t cut);

  // Has its axes, and neither size nor place.
  const Plot& plot() const { return plot_; }
  // Such as ", y = 40 m"; empty in 2D.
  const std::string& where() const { return where_; }

  // With a `coverage`, what the data do not constrain is paler. The air above the ground is blank.
  std::string picture(const NdArray& model, const ColourScale& scale,
                      const NdArray* coverage) const;

  // The model with NaN in the cells above the ground, which mean nothing.
  NdArray without_air(NdArray model) const;

  // The model with NaN in the cells that are drawn pale.
  NdArray well_sensed(NdArray model, const NdArray& coverage) const;

  // A table of the result's positions, projected onto the plane. A section of an earth has only
  // those near it.
  std::vector<Point> stations(const std::string& name) const;
  std::vector<Point> ground_line() const;
  std::vector<Point> water_outline() const;

 private:
  std::int64_t cell(std::int64_t row, std::int64_t column) const;
  // The row of the grid at z, under a ground at `surface`; or −1.
  std::int64_t row_at(double z, double surface, std::int64_t column) const;
  double ground_z(std::int64_t column) const;

  const Result& result_;
  std::vector<std::int64_t> shape_;
  int down_;
  int across_;
  std::int64_t cut_;
  v1::Grid grid_;
  double metres_ = 1;  // Per unit of the axes.
  const NdArray* ground_ = nullptr;
  bool hangs_ = false;   // Whether the first axis is depth below the ground, and not z.
  bool is_map_ = false;  // Then y points up.
  double top_ = 0;
  double bottom_ = 0;
  Plot plot_;
  std::string where_;
};

}  // namespace pdeinv::client
