#pragma once

#include <array>
#include <string>

#include "core/physics/affine/affine_physics.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

// A setting whose PDE is the user's A(m) = A₀ + L·diag(Bm)·R, with P and q. Its parameter is "m".
class OperatorSetting : public Setting {
 public:
  // `path` is where `given` stands in the job.
  OperatorSetting(const SettingInputs& inputs, const OperatorKeys& given, std::string path);

  const ModelReader& model() const final { return *model_; }

  // The fill is unknown before ordering; this is that of a 2D mesh.
  Workload workload() const override;

 protected:
  AffinePhysics::Terms read_terms() const;
  Physics::Layout read_layout() const;

  const SettingInputs inputs_;
  Index unknowns_ = 0;
  Index sources_ = 0;
  Index receivers_ = 0;

 private:
  std::string path(const char* key) const { return path_ + "." + key; }
  SparseMatrix read(const Array& array, const char* key, Index size) const;
  std::array<Index, 2> extents(const Array& array, const char* key, Index rows,
                               Index columns) const;

  const OperatorKeys& given_;
  std::string path_;
  std::unique_ptr<const ModelReader> model_;
  Index terms_ = 0;
  double entries_ = 0;
};

}  // namespace pdeinv::setup
