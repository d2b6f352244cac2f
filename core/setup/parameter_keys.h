#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/setup/job.h"
#include "core/setup/resample.h"
#include "core/setup/units.h"

namespace pdeinv::setup {

// What a PDE says of a parameter that it can take.
struct ParameterKind {
  std::string name;
  std::vector<ModelUnit> units;
  std::string internal_unit;  // The one that the PDE works in.
  // A model has exactly one parameter of these kinds. It comes first, and has the short form.
  bool is_first = false;
  Sign sign = Sign::kPositive;  // Of the values as they are given.

  // These are in the internal unit, and as in Parameter.
  double lowest = 0;
  double highest = INFINITY;
  // The default lower bound. It is set only for a parameter that may be zero.
  std::optional<double> floor;
  // The parameter's natural scale: the amount that changes the PDE's coefficients by their own
  // size, given the initial values of the first parameter and of this one. If it is empty, the
  // scale is the mean of this parameter's initial values.
  std::function<double(const Vector& first, const Vector& own)> size;

  // A key of the PDE that gives it as held, if there is one, and that key's path.
  const Array* held_key = nullptr;
  std::string held_path;

  bool is_uniform = false;  // It is one number, which the optimizer holds once for each cell.
};

// A key of a parameter, wherever in the job it stands.
template <typename Value>
struct Located {
  const Value* value = nullptr;  // Null if the job leaves it out.
  std::string path;
  std::vector<ModelUnit> units;  // Those that it may be in.

  ModelUnit unit() const { return choose_unit(value->unit, path + ".unit", units); }
};

// All that a job says of one parameter.
struct GivenParameter {
  ParameterKind kind;
  std::string path;  // Of its own keys, whether or not the job has any there.
  Located<Array> initial;
  Located<Array> reference;
  Located<BoundsKeys> bounds;
  Located<Array> prior;
  Located<Array> baseline;
  bool is_held = false;
  bool is_pde_key = false;  // It stands among the keys of the PDE, and so is no part of the result.
  std::optional<double> scale;
  std::optional<double> regularization_weight;
  Located<Array> at;
  Located<Array> prior_std;  // It is in the unit of `initial`.
};

// The job's parameters in the order of `kinds`, which refer to its keys. The first is always there.
// Refuses a name that the PDE lacks, and a key that is given in two places.
std::vector<GivenParameter> find_parameters(const Job& job,
                                            const std::vector<ParameterKind>& kinds);

// The initial values that a grid can follow: the first under `model` with a shape or a grid.
const Array& shaped_initial(const std::vector<GivenParameter>& parameters);

}  // namespace pdeinv::setup
