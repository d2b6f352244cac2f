#include "server/queue/model_vectors.h"

#include "server/error.h"

namespace pdeinv::server {
namespace {

// The shape of the model's grid, with an axis in front if several parameters are inverted.
setup::Shape shape_of_vectors(const ParameterSpace& space) {
  setup::Shape shape = space.grid().shape;
  if (space.block_count() > 1) shape.insert(shape.begin(), space.block_count());
  return shape;
}

}  // namespace

setup::Output point_output(const setup::ModelReader& model) {
  const Vector x = model.point();
  Vector values(x.size());
  for (int block = 0; const int i : model.inverted())
    model.space()->block(values, block++) = model.express(i, model.values(x, i));
  return setup::real_output("model", shape_of_vectors(*model.space()),
                            model.inverted_count() == 1 ? model.unit(model.inverted().front()) : "",
                            values);
}

DirectionUnits::DirectionUnits(const Plan& plan, bool are_own)
    : plan_(plan),
      are_own_(are_own),
      slopes_(are_own ? plan.model().slopes(plan.model().point())
                      : plan.model().space()->scales().cwiseInverse()) {}

Vector DirectionUnits::read(const v1::Array& given, const std::string& path) const {
  const setup::ModelReader& model = plan_.model();
  const ParameterSpace& space = *model.space();
  const bool is_one = space.block_count() == 1;
  const setup::Array direction = plan_.array(given, path);
  check_shape(direction, path, shape_of_vectors(space),
              is_one ? "the model's shape" : "[inverted parameter, the model's shape]",
              {.unit = is_one});
  check_real(direction, path);
  const std::string unit = are_own_ ? model.unit(model.inverted().front()) : space.inverted(0).unit;
  if (!direction.unit.empty() && direction.unit != unit) reject(path + ".unit", "must be {}", unit);
  return read_finite_vector(direction, path, slopes_.size()).cwiseProduct(slopes_);
}

setup::Output DirectionUnits::output(const std::string& name, const Vector& derivative) const {
  return setup::real_output(name, shape_of_vectors(*plan_.model().space()), "",
                            derivative.cwiseProduct(slopes_));
}

}  // namespace pdeinv::server
