#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/grid.h"
#include "core/model/maps.h"
#include "core/optimize/box.h"

namespace pdeinv {

// One property of the medium, with a value in each cell of the model's grid.
struct Parameter {
  std::string name;
  std::string unit;  // The one that the PDE works in, which is that of every value below.
  Vector initial;
  Vector prior;          // What the regularization may pull towards. Left empty, it is `initial`.
  Box bounds;            // Every iterate stays within these.
  bool is_held = false;  // It keeps its initial value, and is no part of the optimizer's vector.

  // The optimizer sees value/scale. A power of two loses no bit on the way.
  double scale = 1;
  double regularization_weight = 1;  // Multiplies each term of the regularization.

  // The PDE has a meaning only for values strictly between these.
  double lowest = -HUGE_VAL;
  double highest = INFINITY;
  // Whether zero is an ordinary value, as it is for attenuation. Steps are then not scaled by the
  // value, and the verdict does not object to cells at the lower bound.
  bool may_vanish = false;
  // Whether a zero marks a cell that has no such property, as water has no vs. Those are fixed.
  bool may_be_absent = false;

  // If this is positive, the parameter stays at or below this multiple of the first parameter in
  // every cell. One parameter may have it, and the initial model must obey it.
  double max_ratio_to_first = 0;
};

// The parameters of a medium, and the one vector x in which the optimizer sees them. That has a
// block of scaled values for each parameter that is not held, in their order.
class ParameterSpace {
 public:
  ParameterSpace(Grid grid, std::vector<Parameter> parameters);

  const Grid& grid() const { return grid_; }
  const std::vector<Parameter>& parameters() const { return parameters_; }
  // The position of a parameter among all of them, if there is one of that name.
  std::optional<int> find(std::string_view name) const;

  Index cell_count() const { return parameters_.front().initial.size(); }
  int block_count() const { return static_cast<int>(inverted_.size()); }
  const Parameter& inverted(int block) const { return parameters_[inverted_[block]]; }

  template <typename Blocks>
  auto block(Blocks& x, int index) const {
    return x.segment(index * cell_count(), cell_count());
  }

  // These are in terms of x.
  Vector initial() const;
  const Box& box() const { return box_; }

  // The scale of each entry of x.
  Vector scales() const;

  // The values of any parameter, held or not.
  Vector values(const Vector& x, int parameter) const;

 private:
  void limit_ratio();
  Vector stack(const std::function<Vector(const Parameter&)>& values_of) const;

  Grid grid_;
  std::vector<Parameter> parameters_;
  std::vector<int> inverted_;
  Box box_;
};

// From x to the values of all parameters, with a block for each. It is the first map of a chain.
ModelMap parameter_values_map(std::shared_ptr<const ParameterSpace> space);

// The same for one of them, by its position.
ModelMap parameter_map(std::shared_ptr<const ParameterSpace> space, int parameter);

}  // namespace pdeinv
