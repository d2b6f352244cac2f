#pragma once

#include <string>

#include "server/translate/plan.h"

// Gradients and directions, as the calls give and take them.
namespace pdeinv::server {

// "model": the inverted parameters at ModelReader::point(), each in the unit of its `initial`.
setup::Output point_output(const setup::ModelReader& model);

// What one unit of a direction is worth in the optimizer's vector.
class DirectionUnits {
 public:
  // With `are_own`, each parameter is in the unit of its `initial`; otherwise in the physics'.
  DirectionUnits(const Plan& plan, bool are_own);

  // As a change of the optimizer's vector.
  Vector read(const v1::Array& given, const std::string& path) const;
  // For a derivative with respect to that vector.
  setup::Output output(const std::string& name, const Vector& derivative) const;

  // Cells where this is false take no part.
  void keep_only(const Eigen::ArrayX<bool>& is_free) { slopes_ = is_free.select(slopes_, 0); }

 private:
  const Plan& plan_;
  bool are_own_;
  Vector slopes_;
};

}  // namespace pdeinv::server
