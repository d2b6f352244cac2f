#include "server/queue/linearization.h"

#include <optional>

#include "core/setup/study/run.h"
#include "server/error.h"
#include "server/queue/model_vectors.h"

namespace pdeinv::server {
namespace {

using setup::LinearModelling;

Output data_output(const std::string& name, const LinearModelling& modelling, Vector numbers) {
  Output output = setup::real_output(name, modelling.shape, "", std::move(numbers));
  output.is_complex = modelling.is_complex;
  return output;
}

Vector read_data(const setup::Array& given, const LinearModelling& modelling) {
  check_shape(given, "data", modelling.shape, "the shape of the job's data");
  if (!modelling.is_complex) check_real(given, "data");
  Eigen::VectorXcd data = read_complex_slice(given, "data", 0, Grid{modelling.shape}.size());
  for (Index i = 0; i < data.size(); ++i) {
    if (std::isnan(data[i].real()) || std::isnan(data[i].imag())) data[i] = 0;
    if (std::isinf(std::abs(data[i])))
      reject("data", "is infinite at {}; give finite numbers, or NaN for what was not recorded",
             setup::format_position(modelling.shape, i));
  }
  return modelling.is_complex ? Vector(to_parts(data)) : Vector(data.real());
}

}  // namespace

void check_linearization(const Plan& plan, const v1::LinearizeRequest& request) {
  if (plan.model().inverted_count() == 0)
    reject("model.parameters", "all are held, which leaves nothing to vary; remove one's hold");
  if (request.has_direction()) DirectionUnits(plan, true).read(request.direction(), "direction");
  if (request.has_data()) check_content(plan.array(request.data(), "data"), "data");
}

Answer compute_linearization(Plan& plan, const v1::LinearizeRequest& request, Context& context) {
  const bool asks_for_point = !request.has_direction() && !request.has_data();
  return answer_with(plan, context, [&](v1::CallSummary& /*summary*/) -> Outputs {
    if (asks_for_point && !request.weighted())
      return {point_output(plan.model()), plan.observations().simulate(context).front()};
    DirectionUnits units(plan, true);
    std::optional<setup::StudiedMisfit> studied;
    if (request.weighted()) units.keep_only(studied.emplace(plan, context).slopes.array() != 0);
    const LinearModelling modelling = studied ? LinearModelling::of(studied->misfit.jacobian)
                                              : plan.observations().linearize(context);
    if (studied && asks_for_point)
      return {point_output(plan.model()), data_output("data", modelling, studied->misfit.residual)};
    const Vector y =
        request.has_data() ? read_data(plan.array(request.data(), "data"), modelling) : Vector();
    Outputs outputs;
    if (request.has_direction()) {
      outputs.push_back(data_output(
          "forward", modelling, modelling.forward(units.read(request.direction(), "direction"))));
    }
    if (request.has_data()) outputs.push_back(units.output("adjoint", modelling.adjoint(y)));
    return outputs;
  });
}

}  // namespace pdeinv::server
