#pragma once

#include <optional>

#include "server/translate/geometry.h"

namespace pdeinv::server {

// What waves have in common, in frequency or in time. Their model is in s²/km².
class WaveSetting : public GridSetting {
 public:
  explicit WaveSetting(v1::JobSpec& spec);

  Grid model_grid() const final { return grid_; }
  ModelUnit unit(const std::string& text, const std::string& path) const final;
  std::string internal_unit() const final { return "s^2/km^2"; }
  double wavelength(const Vector& m, double hertz) const final;

 protected:
  // The initial model's, in m/s.
  double highest_speed(ArrayReader& arrays) const;

  // Refuses a thickness out of range, and gives the default for none.
  int layer_cells(std::optional<int> given, const std::string& path) const;

  // Warnings about an initial model, for a stencil that needs so many points per wavelength.
  std::vector<std::string> review_waves(const Vector& m, double hertz, int needed,
                                        bool free_surface, ArrayReader& arrays) const;

  const v1::Model& model_;
};

}  // namespace pdeinv::server
