#include "server/translate/model.h"

#include <cmath>

#include "server/error.h"
#include "server/translate/resample.h"

namespace pdeinv::server {
namespace {

double to_model(const ModelUnit& unit, double value) {
  return unit.to_model(Vector::Constant(1, value))[0];
}

}  // namespace

ModelReader::ModelReader(const v1::Model& model, const Setting& setting, ArrayReader& arrays,
                         bool initial_only)
    : model_(model), setting_(setting), arrays_(arrays) {
  check(model.initial(), "model.initial");
  if (initial_only) return;
  if (model.has_reference()) check(model.reference(), "model.reference");
  if (model.has_prior()) check(model.prior(), "model.prior");
  if (model.has_bounds()) limits();
  if (model.has_fixed()) check_cells(model.fixed(), "model.fixed", setting.model_grid());
}

void ModelReader::check(const v1::Array& array, const std::string& path) const {
  check_cells(array, path, setting_.model_grid());
  setting_.unit(array.unit(), path + ".unit");
}

Vector ModelReader::read(const v1::Array& array, const std::string& path) const {
  const Vector values =
      read_cells(array, path, setting_.model_grid(), arrays_, setting_.needs_positive_model());
  const ModelUnit unit = setting_.unit(array.unit(), path);
  Vector m = unit.to_model(values);
  for (Index i = 0; setting_.needs_positive_model() && i < m.size(); ++i) {
    if (std::isnormal(m[i]) || unit.exponent == ModelUnit::kLogarithm) continue;
    reject(path, "is {} {} at {}; every value must be of a physical size", values[i], array.unit(),
           format_position(setting_.model_shape(), i));
  }
  return m;
}

Vector ModelReader::initial() const { return read(model_.initial(), "model.initial"); }

std::optional<Vector> ModelReader::reference() const {
  if (!model_.has_reference()) return std::nullopt;
  return read(model_.reference(), "model.reference");
}

Vector ModelReader::prior() const {
  return model_.has_prior() ? read(model_.prior(), "model.prior") : initial();
}

// The least and the greatest m. A greatest speed is a least slowness.
std::array<double, 2> ModelReader::limits() const {
  const v1::Bounds& bounds = model_.bounds();
  if (!bounds.has_min() && !bounds.has_max()) reject("model.bounds", "give min, max or both");
  const ModelUnit unit = setting_.unit(bounds.unit(), "model.bounds.unit");
  const double floor = setting_.needs_positive_model() ? 0 : -HUGE_VAL;
  const double min = bounds.has_min() ? bounds.min() : floor;
  const double max = bounds.has_max() ? bounds.max() : INFINITY;
  if (!(min < max)) reject("model.bounds", "min is {} and max is {}; min must be less", min, max);
  if (min < floor) reject("model.bounds.min", "is {}; it must not be negative", min);
  const std::array ends{to_model(unit, min), to_model(unit, max)};
  return {std::min(ends[0], ends[1]), std::max(ends[0], ends[1])};
}

Vector ModelReader::fixed_cells() const {
  Vector share = read_cells(model_.fixed(), "model.fixed", setting_.model_grid(), arrays_, false);
  if (model_.fixed().has_grid()) share = share.array().round();
  return share;
}

Box ModelReader::box() const {
  if (!model_.has_bounds() && !model_.has_fixed()) return {};
  const Vector m = initial();
  const auto [lower, upper] =
      model_.has_bounds() ? limits() : std::array<double, 2>{-HUGE_VAL, INFINITY};
  const Vector fixed = model_.has_fixed() ? fixed_cells() : Vector::Zero(m.size());
  // A change of unit may put a value that is on a bound a few bits outside it.
  Box box{m.cwiseMin(lower), m.cwiseMax(upper)};
  for (Index i = 0; i < m.size(); ++i) {
    const auto position = [&] { return format_position(setting_.model_shape(), i); };
    if (fixed[i] == 1) {
      box.lower[i] = box.upper[i] = m[i];
    } else if (fixed[i] != 0) {
      reject("model.fixed", "is {} at {}; give 1 for a fixed cell and 0 for a free one", fixed[i],
             position());
    } else if (std::abs(m[i] - std::clamp(m[i], lower, upper)) > 1e-12 * std::abs(m[i])) {
      reject("model.initial", "is {} {} at {}, outside model.bounds; widen them, or clip the model",
             express(m)[i], model_.initial().unit(), position());
    }
  }
  return box;
}

Vector ModelReader::express(const Vector& m) const {
  const v1::Array& like = model_.initial();
  const ModelUnit unit = setting_.unit(like.unit(), "model.initial.unit");
  Vector values = unit.from_model(m);
  const v1::Bounds& bounds = model_.bounds();
  if (model_.has_bounds() && setting_.unit(bounds.unit(), "model.bounds.unit").name == unit.name) {
    if (bounds.has_min())
      values = (m.array() == to_model(unit, bounds.min())).select(bounds.min(), values);
    if (bounds.has_max())
      values = (m.array() == to_model(unit, bounds.max())).select(bounds.max(), values);
  }
  try {
    const Vector given = read_cells(like, "model.initial", setting_.model_grid(), arrays_, false);
    return (m.array() == unit.to_model(given).array()).select(given, values);
  } catch (const Error&) {  // A lost input costs the result only this last bit.
    return values;
  }
}

}  // namespace pdeinv::server
