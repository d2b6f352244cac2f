#pragma once

#include <optional>

#include "core/optimize/box.h"
#include "server/translate/setting.h"

namespace pdeinv::server {

// The `model` block of a spec. Vectors are in the unit that the physics works in.
class ModelReader {
 public:
  // Checks shapes and units; of `initial` alone, if that is all that will be read.
  ModelReader(const v1::Model& model, const Setting& setting, ArrayReader& arrays,
              bool initial_only);

  // These refuse values outside the physical range.
  Vector initial() const;
  std::optional<Vector> reference() const;
  Vector prior() const;

  // For any array that is a model.
  void check(const v1::Array& array, const std::string& path) const;
  Vector read(const v1::Array& array, const std::string& path) const;

  // From the bounds and the fixed cells. Refuses an initial model outside it.
  Box box() const;

  // In the unit of `initial`. Cells at their initial value or at a bound get the user's own number.
  Vector express(const Vector& m) const;

 private:
  Vector fixed_cells() const;
  std::array<double, 2> limits() const;

  const v1::Model& model_;
  const Setting& setting_;
  ArrayReader& arrays_;
};

}  // namespace pdeinv::server
