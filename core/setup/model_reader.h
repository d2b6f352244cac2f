#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/model/parameters.h"
#include "core/setup/parameter_keys.h"

namespace pdeinv::setup {

// What a PDE adds to a job's own keys, once it may read the model. Any may be empty.
struct ModelRules {
  // The cells that keep their values whatever the job says, and so need not lie within its bounds.
  std::function<Eigen::ArrayX<bool>()> kept_cells;
  // Narrows the bounds of an inversion's parameters to what is physical.
  std::function<void(std::vector<Parameter>& all)> narrow;
  // Overwrites the first parameter's initial values where they are known.
  std::function<void(Vector& first)> overlay;
};

// The model of a job. Parameters are counted in the PDE's order, with the held ones, and their
// values are in the unit that the physics works in. Reading refuses values out of range.
class ModelReader {
 public:
  // Checks shapes and units. A simulation has no use for references, bounds and priors. It refers
  // to `keys`, and writes the scales that it chooses into them.
  // With a `ground`, which is as in Setting, arrays may be given by depth.
  ModelReader(ModelKeys& keys, std::vector<GivenParameter> parameters, Grid grid, bool is_inversion,
              std::function<Vector()> ground = {});

  const Grid& grid() const { return grid_; }
  const std::vector<GivenParameter>& parameters() const { return parameters_; }
  const GivenParameter* find(const std::string& name) const;
  int inverted_count() const;
  bool has_baseline() const;

  Vector initial(int parameter) const;
  std::optional<Vector> reference(int parameter) const;

  // The key of the first parameter that has an `at`; empty if none has.
  std::string point_key() const;
  // The optimizer's vector for `at`, and for `initial` where that is left out. It is refused unless
  // the PDE `admits` it.
  Vector point(const std::function<bool(const Vector&)>& admits = {}) const;
  // In the unit of the parameter's `initial`.
  std::optional<Vector> prior_std(int parameter) const;

  // The least and the greatest value that a parameter's bounds allow.
  std::array<double, 2> limits(int parameter) const;
  // Keeps the first parameter at or above this value too. It must precede space().
  void raise_first_limit(double least) { first_limit_ = least; }

  // This must precede space() too.
  void set_rules(ModelRules rules) { rules_ = std::move(rules); }

  // Refuses the parameters that a stage holds, unless they are the model's and leave one to invert.
  void check_held(const std::vector<std::string>& names, const std::string& path) const;

  // It is read once. Refuses initial values outside their bounds.
  const std::shared_ptr<const ParameterSpace>& space() const;
  // The same parameters with their baselines for initial values, where they have one.
  std::shared_ptr<const ParameterSpace> baseline_space() const;

  // The optimizer sees a parameter divided by this. Those after the first are chosen by space().
  double scale(int parameter) const;
  // What the entries of the optimizer's vector typically are, in size.
  double typical_size() const;

  // A parameter's values at the optimizer's vector x. Only a held one needs the job's arrays.
  Vector values(const Vector& x, int parameter) const;
  // The unit of a parameter's `initial`, as the job spells it.
  std::string unit(int parameter) const;
  // Converts values to that unit. A cell that is at a given value or at a bound gets exactly the
  // number in the job, without the roundoff of converting there and back.
  Vector express(int parameter, const Vector& values) const;
  // The derivative of each entry of x with respect to its parameter's value in that unit.
  Vector slopes(const Vector& x) const;
  // The positions of the parameters that are not held, which have the blocks of x.
  std::vector<int> inverted() const;

  std::vector<std::string> warnings() const;

 private:
  // As they are given, on the grid.
  Vector given_cells(int parameter, const Located<Array>& key) const;
  Vector read(int parameter, const Located<Array>& key) const;
  Vector fixed_cells() const;
  Box bounds(int parameter, const Vector& initial) const;
  void choose_scales(const std::vector<Parameter>& all) const;

  ModelKeys& keys_;
  std::vector<GivenParameter> parameters_;
  Grid grid_;
  bool is_inversion_;
  std::function<Vector()> ground_;
  double first_limit_ = -HUGE_VAL;
  ModelRules rules_;
  mutable std::shared_ptr<const ParameterSpace> space_;
};

}  // namespace pdeinv::setup
