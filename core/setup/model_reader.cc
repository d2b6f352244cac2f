#include "core/setup/model_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/orientation.h"
#include "core/setup/profile.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

double natural_size(const ParameterKind& kind, const Vector& first, const Vector& own) {
  const double size = kind.size ? kind.size(first, own) : own.cwiseAbs().mean();
  return size > 0 ? size : 1;
}

}  // namespace

ModelReader::ModelReader(ModelKeys& keys, std::vector<GivenParameter> parameters, Grid grid,
                         bool is_inversion, std::function<Vector()> ground)
    : keys_(keys),
      parameters_(std::move(parameters)),
      grid_(std::move(grid)),
      is_inversion_(is_inversion),
      ground_(std::move(ground)) {
  const auto check = [&](const Located<Array>& key) {
    if (key.value == nullptr) return;
    if (ground_ && !key.value->depths.empty()) {
      check_profile(*key.value, key.path);
    } else {
      check_cells(*key.value, key.path, grid_, true);
    }
    key.unit();
  };
  for (int i = 0; i < std::ssize(parameters_); ++i) {
    check(parameters_[i].initial);
    check(parameters_[i].baseline);
    check(parameters_[i].at);
    if (parameters_[i].is_held && parameters_[i].at.value != nullptr)
      reject(parameters_[i].at.path, "the parameter is held at its initial value; change that one");
    if (!is_inversion) continue;
    if (const Located<Array>& key = parameters_[i].prior_std; key.value != nullptr) {
      check_cells(*key.value, key.path, grid_, true);
      if (!key.value->unit.empty() && !find_unit(key.value->unit, {{unit(i)}}))
        reject(key.path + ".unit", "must be that of {}; convert the values",
               parameters_[i].initial.path);
    }
    check(parameters_[i].reference);
    check(parameters_[i].prior);
    limits(i);
  }
  if (!is_inversion) return;
  if (keys.fixed.is_given()) check_cells(keys.fixed, "model.fixed", grid_, false);
  if (inverted_count() == 0)
    reject("model.parameters", "all are held, which leaves nothing to invert; remove one's hold");
}

const GivenParameter* ModelReader::find(const std::string& name) const {
  const auto found = std::ranges::find_if(
      parameters_, [&](const GivenParameter& given) { return given.kind.name == name; });
  return found == parameters_.end() ? nullptr : &*found;
}

int ModelReader::inverted_count() const {
  return static_cast<int>(std::ranges::count(parameters_, false, &GivenParameter::is_held));
}

void ModelReader::check_held(const std::vector<std::string>& names, const std::string& path) const {
  if (names.empty() || names == std::vector<std::string>{"none"}) return;
  for (const std::string& name : names) {
    if (find(name) == nullptr)
      reject(path, "the model has no parameter {}; name some of its own, or none", in_quotes(name));
  }
  const auto stays = [&](const GivenParameter& given) {
    return given.is_held || std::ranges::count(names, given.kind.name) > 0;
  };
  if (std::ranges::all_of(parameters_, stays))
    reject(path, "leaves nothing to invert; remove a name");
}

bool ModelReader::has_baseline() const {
  return std::ranges::any_of(
      parameters_, [](const GivenParameter& given) { return given.baseline.value != nullptr; });
}

Vector ModelReader::given_cells(int parameter, const Located<Array>& key) const {
  const Array& array = *key.value;
  return read_cells(array.depths.empty() ? array : on_grid(array, key.path, grid_, ground_()),
                    key.path, grid_, parameters_[parameter].kind.sign);
}

Vector ModelReader::read(int parameter, const Located<Array>& key) const {
  const Sign sign = parameters_[parameter].kind.sign;
  const Vector given = given_cells(parameter, key);
  const ModelUnit unit = key.unit();
  Vector m = unit.to_model(given);
  for (Index i = 0; sign == Sign::kPositive && i < m.size(); ++i) {
    if (std::isnormal(m[i]) || unit.exponent == ModelUnit::kLogarithm) continue;
    reject(key.path, "is {} at {}; every value must be of a physical size",
           with_unit(given[i], key.value->unit), format_position(grid_.shape, i));
  }
  return m;
}

Vector ModelReader::initial(int parameter) const {
  Vector values = read(parameter, parameters_[parameter].initial);
  if (parameter == 0 && rules_.overlay) rules_.overlay(values);
  return values;
}

std::optional<Vector> ModelReader::reference(int parameter) const {
  const Located<Array>& key = parameters_[parameter].reference;
  if (key.value == nullptr) return std::nullopt;
  return read(parameter, key);
}

std::string ModelReader::point_key() const {
  const auto found = std::ranges::find_if(
      parameters_, [](const GivenParameter& given) { return given.at.value != nullptr; });
  return found == parameters_.end() ? "" : found->at.path;
}

Vector ModelReader::point(const std::function<bool(const Vector&)>& admits) const {
  Vector x = space()->initial();
  for (int block = 0; const int i : inverted()) {
    auto own = space_->block(x, block++);
    const Located<Array>& key = parameters_[i].at;
    if (key.value == nullptr) continue;
    const Vector m = read(i, key);
    for (Index cell = 0; space_->parameters()[i].may_be_absent && cell < m.size(); ++cell) {
      if ((m[cell] == 0) == (own[cell] == 0)) continue;
      reject(key.path, "must be zero in the same cells as {}, and is not at {}",
             parameters_[i].initial.path, format_position(grid_.shape, cell));
    }
    if (parameters_[i].kind.is_uniform && m.maxCoeff() - m.minCoeff() > 1e-6)
      reject(key.path, "this parameter is uniform; give one value");
    own = m / scale(i);
  }
  if (admits && !point_key().empty() && !admits(x)) {
    reject(point_key(),
           "the PDE has no meaning in this model, or is not stable in it; give physical values, or "
           "an initial model that is nearer to it");
  }
  return x;
}

std::optional<Vector> ModelReader::prior_std(int parameter) const {
  const Located<Array>& key = parameters_[parameter].prior_std;
  if (key.value == nullptr) return std::nullopt;
  return read_cells(*key.value, key.path, grid_, Sign::kNotNegative);
}

// A greatest speed is a least slowness.
std::array<double, 2> ModelReader::limits(int parameter) const {
  const Located<BoundsKeys>& key = parameters_[parameter].bounds;
  if (key.value == nullptr) return {-HUGE_VAL, INFINITY};
  if (!key.value->min && !key.value->max) reject(key.path, "give min, max or both");
  const ModelUnit unit = key.unit();
  const double floor = parameters_[parameter].kind.sign == Sign::kAny ? -HUGE_VAL : 0;
  const double min = key.value->min.value_or(floor);
  const double max = key.value->max.value_or(INFINITY);
  if (!(min < max)) reject(key.path, "min is {} and max is {}; min must be less", min, max);
  if (min < floor) reject(key.path + ".min", "is {}; it must not be negative", min);
  const std::array ends{unit.to_model(min), unit.to_model(max)};
  return {std::min(ends[0], ends[1]), std::max(ends[0], ends[1])};
}

Vector ModelReader::fixed_cells() const {
  Vector share = Vector::Zero(grid_.size());
  if (keys_.fixed.is_given()) share = read_cells(keys_.fixed, "model.fixed", grid_, Sign::kAny);
  if (keys_.fixed.grid) share = share.array().round();
  if (rules_.kept_cells) share = (rules_.kept_cells() && share.array() == 0).select(1, share);
  return share;
}

Box ModelReader::bounds(int parameter, const Vector& initial) const {
  const GivenParameter& given = parameters_[parameter];
  const double least = parameter == 0 ? first_limit_ : -HUGE_VAL;
  if (given.bounds.value == nullptr && !keys_.fixed.is_given() && !given.kind.floor &&
      std::isinf(least) && !rules_.kept_cells)
    return {};
  const auto [lower, upper] = limits(parameter);
  const Vector fixed = fixed_cells();
  // A change of unit may put a value that is on a bound a few bits outside it.
  Box box{initial.cwiseMin(lower > 0 ? lower : given.kind.floor.value_or(lower)),
          initial.cwiseMax(upper)};
  for (Index i = 0; i < initial.size(); ++i) {
    const double m = initial[i];
    const auto position = [&] { return format_position(grid_.shape, i); };
    if (fixed[i] == 1) {
      box.lower[i] = box.upper[i] = m;
    } else if (fixed[i] != 0) {
      reject("model.fixed", "is {} at {}; give 1 for a fixed cell and 0 for a free one", fixed[i],
             position());
    } else if (std::abs(m - std::clamp(m, lower, upper)) > 1e-12 * std::abs(m)) {
      reject(given.initial.path, "is {} at {}, outside {}; widen them, or clip the model",
             with_unit(express(parameter, initial)[i], given.initial.value->unit), position(),
             given.bounds.path);
    }
  }
  box.lower = box.lower.cwiseMax(least).cwiseMin(box.upper);
  return box;
}

double ModelReader::scale(int parameter) const {
  const auto keys = keys_.parameters.find(parameters_[parameter].kind.name);
  return keys == keys_.parameters.end() ? 1 : keys->second.scale.value_or(1);
}

// The first parameter keeps its own unit, in which the method's keys are given. The others are
// scaled so that a like step in any changes the PDE about as much. If the first is held, a step of
// one changes the PDE by its own size. Powers of two are the same for all nearby models.
void ModelReader::choose_scales(const std::vector<Parameter>& all) const {
  const Vector& first = all.front().initial;
  const double unit_step =
      all.front().is_held ? 1 : natural_size(parameters_.front().kind, first, first) / scale(0);
  for (std::size_t i = 1; i < all.size(); ++i) {
    if (all[i].is_held) continue;
    std::optional<double>& key = keys_.parameters.at(all[i].name).scale;
    const double size = natural_size(parameters_[i].kind, first, all[i].initial);
    if (!key) key = std::exp2(std::round(std::log2(size / unit_step)));
  }
}

const std::shared_ptr<const ParameterSpace>& ModelReader::space() const {
  if (space_) return space_;
  std::vector<Parameter> all;
  for (int i = 0; i < std::ssize(parameters_); ++i) {
    const GivenParameter& given = parameters_[i];
    Parameter& parameter =
        all.emplace_back(Parameter{.name = given.kind.name,
                                   .unit = given.kind.internal_unit,
                                   .initial = initial(i),
                                   .is_held = given.is_held,
                                   .regularization_weight = given.regularization_weight.value_or(1),
                                   .lowest = given.kind.lowest,
                                   .highest = given.kind.highest,
                                   .may_vanish = given.kind.floor.has_value(),
                                   .may_be_absent = given.kind.sign == Sign::kPositiveOrAbsent});
    if (!is_inversion_ || given.is_held) continue;
    if (given.prior.value != nullptr) parameter.prior = read(i, given.prior);
    parameter.bounds = bounds(i, parameter.initial);
  }
  if (is_inversion_ && rules_.narrow) rules_.narrow(all);
  choose_scales(all);
  for (int i = 0; i < std::ssize(all); ++i) all[i].scale = scale(i);
  return space_ = std::make_shared<ParameterSpace>(grid_, std::move(all));
}

std::shared_ptr<const ParameterSpace> ModelReader::baseline_space() const {
  std::vector<Parameter> all = space()->parameters();
  for (int i = 0; i < std::ssize(all); ++i) {
    if (parameters_[i].baseline.value != nullptr) all[i].initial = read(i, parameters_[i].baseline);
  }
  return std::make_shared<ParameterSpace>(grid_, std::move(all));
}

double ModelReader::typical_size() const {
  const Vector& first = space()->parameters().front().initial;
  const auto index = static_cast<int>(
      std::ranges::find(parameters_, false, &GivenParameter::is_held) - parameters_.begin());
  if (index == std::ssize(parameters_)) return 1;
  return natural_size(parameters_[index].kind, first, space()->parameters()[index].initial) /
         scale(index);
}

Vector ModelReader::values(const Vector& x, int parameter) const {
  if (parameters_[parameter].is_held) return initial(parameter);
  const Index block = std::count_if(parameters_.begin(), parameters_.begin() + parameter,
                                    [](const GivenParameter& given) { return !given.is_held; });
  return scale(parameter) * x.segment(block * grid_.size(), grid_.size());
}

std::string ModelReader::unit(int parameter) const {
  const Located<Array>& initial = parameters_[parameter].initial;
  return initial.value->unit.empty() ? initial.unit().name : initial.value->unit;
}

Vector ModelReader::express(int parameter, const Vector& values) const {
  const GivenParameter& given = parameters_[parameter];
  const ModelUnit unit = given.initial.unit();
  Vector numbers = unit.from_model(values);
  if (const BoundsKeys* limit = given.bounds.value;
      limit != nullptr && given.bounds.unit().name == unit.name) {
    for (const std::optional<double>& end : {limit->min, limit->max}) {
      if (end) numbers = (values.array() == unit.to_model(*end)).select(*end, numbers);
    }
  }
  try {
    for (const Located<Array>* key : {&given.at, &given.initial}) {
      if (key->value == nullptr || key->unit().name != unit.name) continue;
      const Vector own = given_cells(parameter, *key);
      numbers = (values.array() == unit.to_model(own).array()).select(own, numbers);
    }
  } catch (const std::runtime_error&) {  // A lost input costs the result only this last bit.
  }
  return numbers;
}

Vector ModelReader::slopes(const Vector& x) const {
  Vector all(x.size());
  for (int block = 0; const int i : inverted())
    space()->block(all, block++) = parameters_[i].initial.unit().slope(values(x, i)) / scale(i);
  return all;
}

std::vector<int> ModelReader::inverted() const {
  std::vector<int> positions;
  for (int i = 0; i < std::ssize(parameters_); ++i) {
    if (!parameters_[i].is_held) positions.push_back(i);
  }
  return positions;
}

std::vector<std::string> ModelReader::warnings() const {
  std::vector<std::string> all;
  for (const GivenParameter& given : parameters_) {
    if (has_baseline() && !given.is_held && given.baseline.value == nullptr) {
      all.push_back(fmt::format("the baseline has the initial {}; {} changes that", given.kind.name,
                                given.baseline.path));
    }
    const Array& array = *given.initial.value;
    if (array.shape.size() != 2 || array.value || given.is_pde_key) continue;
    if (const auto doubt = doubt_orientation(read_numbers(array, given.initial.path), array.shape))
      all.push_back(given.initial.path + ": " + *doubt);
  }
  return all;
}

}  // namespace pdeinv::setup
