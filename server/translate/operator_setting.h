#pragma once

#include "core/physics/affine/affine_physics.h"
#include "server/translate/setting.h"

namespace pdeinv::server {

// A setting whose PDE is the user's A(m) = A₀ + L·diag(Bm)·R, with P and q.
class OperatorSetting : public Setting {
 public:
  // `path` is where `given` stands in the spec.
  OperatorSetting(const SettingInputs& inputs, const v1::UserOperator& given, std::string path);

  Grid model_grid() const final { return grid_; }
  ModelUnit unit(const std::string& text, const std::string& key) const final;
  std::string internal_unit() const final { return unit_; }
  bool needs_positive_model() const final { return false; }

  // The fill is unknown before ordering; this is that of a 2D mesh.
  Workload workload() const override;

 protected:
  AffinePhysics::Terms read_terms(ArrayReader& arrays) const;
  Physics::Layout read_layout(ArrayReader& arrays) const;

  Index unknowns_ = 0;
  Index sources_ = 0;
  Index receivers_ = 0;

 private:
  std::string path(const char* key) const { return path_ + "." + key; }
  SparseMatrix read(ArrayReader& arrays, bool given, const v1::Array& array, const char* key,
                    Index size) const;
  std::array<Index, 2> extents(bool given, const v1::Array& array, const char* key, Index rows,
                               Index columns) const;

  const v1::UserOperator& given_;
  std::string path_;
  std::string unit_;
  Grid grid_;
  Index terms_ = 0;
  double entries_ = 0;
};

}  // namespace pdeinv::server
