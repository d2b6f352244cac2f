#include "server/queue/calls.h"

#include <numbers>

#include "core/inversion/checks.h"
#include "core/inversion/discrepancy.h"
#include "core/optimize/line_search.h"
#include "server/error.h"
#include "server/queue/call_support.h"
#include "server/translate/data_review.h"
#include "server/translate/records.h"

namespace pdeinv::server {
namespace {

v1::CallSummary start_summary(const Plan& plan) {
  v1::CallSummary summary;
  summary.mutable_warnings()->Add(plan.warnings().begin(), plan.warnings().end());
  *summary.mutable_spec() = plan.resolved_spec();
  // The caller has its own arrays, and they could pass its message limit.
  for_each_array(*summary.mutable_spec(), [](v1::Array& array, const std::string& /*path*/) {
    if (array.values_size() <= kMaxInlineValues) return;
    array.set_sha256(sha256(bytes_view(array.values())));
    array.clear_values();
  });
  return summary;
}

Vector read_direction(const v1::Array& direction, const std::string& path, Plan& plan) {
  const Setting& setting = plan.setting();
  check_shape(direction, path, setting.model_shape(), "the model's shape");
  check_real(direction, path);
  if (!direction.unit().empty() && direction.unit() != setting.internal_unit()) {
    reject(path + ".unit", "must be {}", setting.internal_unit());
  }
  return plan.arrays().finite_vector(direction, path, setting.model_size());
}

// A tenth of the model, times `bumps` half waves along each axis.
Vector smooth_direction(const Grid& grid, const Vector& m, int bumps) {
  const Coordinates nodes = node_coordinates(grid);
  Eigen::ArrayXd direction = m / 10;
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const double wavenumber = bumps * std::numbers::pi / static_cast<double>(grid.shape[axis]);
    direction *= (wavenumber * (nodes.col(axis).cast<double>().array() + 0.5)).sin();
  }
  return direction;
}

Curvature requested_curvature(const v1::EvaluateRequest& request, const Stage& stage) {
  if (!request.has_direction()) {
    if (request.hessian() != v1::EvaluateRequest::HESSIAN_UNSPECIFIED)
      reject("hessian", "needs a direction to apply it to");
    return Curvature::kNone;
  }
  if (request.hessian() == v1::EvaluateRequest::HESSIAN_FULL) {
    if (stage.misfit != Misfit::kLeastSquares)
      reject("hessian", "a robust misfit has only gauss_newton");
    return Curvature::kExact;
  }
  if (request.hessian() != v1::EvaluateRequest::HESSIAN_SPARSE) return Curvature::kGaussNewton;
  if (!stage.has_lambda()) reject("hessian", "sparse is λΣGᴴG, which needs formulation penalty");
  return Curvature::kSparse;
}

// A plan's one objective, with its scales taken at the initial model unless they are given.
struct LoadedObjective {
  LoadedObjective(Plan& plan, std::vector<double> lambda_scales, Context& context,
                  v1::CallSummary& summary)
      : problem(plan.make_problem(context)), m(plan.model().initial()) {
    StageState state{std::move(lambda_scales)};
    derive_scales(problem, plan.stages().front(), m, state, context);
    objective = make_objective(problem, plan.stages().front(), state, {}, context);
    summary.mutable_lambda_scales()->Assign(state.lambda_scales.begin(), state.lambda_scales.end());
    if (state.misfit_scale > 0)
      summary.mutable_spec()->mutable_method()->set_misfit_scale(state.misfit_scale);
  }

  Problem problem;
  Vector m;
  std::unique_ptr<Objective> objective;
};

}  // namespace

void simulate_call(Engine& engine, const Caller& caller, const v1::SimulateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk) {
  Plan plan = engine.plan(caller.owner, request.spec(), Purpose::kSimulate);
  v1::CallSummary summary = start_summary(plan);
  Outputs outputs;
  Reservation reservation(engine.admission, plan.cost());  // Held until the data have been sent.
  reservation.wait(caller.check);
  compute_call(engine, caller, *summary.mutable_figures(), [&](Context& context) {
    outputs = plan.observations().simulate(plan.model().initial(), context);
  });
  send_summary(summary);
  for (const Output& output : outputs) send_output(output, send_chunk);
}

void evaluate_call(Engine& engine, const Caller& caller, const v1::EvaluateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk) {
  Plan plan = engine.plan(caller.owner, request.spec(), Purpose::kEvaluate);
  const Stage& stage = plan.stages().front();
  const Curvature curvature = requested_curvature(request, stage);
  const Vector direction =
      request.has_direction() ? read_direction(request.direction(), "direction", plan) : Vector();
  const std::vector<double> scales(request.lambda_scales().begin(), request.lambda_scales().end());
  const auto is_scale = [](double scale) { return scale > 0 && std::isfinite(scale); };
  if (!scales.empty() &&
      (scales.size() != stage.experiments.size() || !std::ranges::all_of(scales, is_scale))) {
    reject("lambda_scales", "give one positive number for each frequency");
  }
  v1::CallSummary summary = start_summary(plan);
  v1::IterationRecord& figures = *summary.mutable_figures();
  Vector gradient;
  Vector product;
  admit_and_compute(engine, caller, plan.cost_of_evaluation(curvature), figures,
                    [&](Context& context) {
                      const LoadedObjective loaded(plan, scales, context, summary);
                      const Evaluation at = evaluate_finite(*loaded.objective, loaded.m, curvature);
                      gradient = at.gradient;
                      if (request.has_direction()) product = at.hessian(direction);
                      figures = to_proto(record_of(at, loaded.m, loaded.problem.box));
                      if (stage.reports_chi2)
                        figures.set_chi2(forward_chi2(loaded.problem, stage, loaded.m, context));
                      if (const auto reference = plan.model().reference())
                        figures.set_model_error((loaded.m - *reference).norm());
                    });
  send_summary(summary);
  send_output(real_output("gradient", plan.setting().model_shape(), "", gradient), send_chunk);
  send_output(real_output("hessian_product", plan.setting().model_shape(), "", product),
              send_chunk);
}

void scan_call(Engine& engine, const Caller& caller, const v1::ScanRequest& request,
               const SendSummary& send_summary, const SendChunk& send_chunk) {
  constexpr Index kMaxPoints = 100'000;
  if (request.axes().empty() || request.axes_size() > 2) reject("axes", "give one or two");
  Plan plan = engine.plan(caller.owner, request.spec(), Purpose::kEvaluate);
  Shape shape;
  std::vector<Vector> directions;
  Index points = 1;
  for (const v1::ScanRequest::Axis& axis : request.axes()) {
    const auto number = static_cast<int>(shape.size());
    shape.push_back(axis.steps_size());
    points *= axis.steps_size();
    directions.push_back(
        axis.has_direction()
            ? read_direction(axis.direction(), fmt::format("axes[{}].direction", number), plan)
            : smooth_direction(plan.setting().model_grid(), plan.model().initial(), number + 1));
  }
  if (points < 1 || points > kMaxPoints)
    reject("axes", "have {} points; give from 1 to {}", points, kMaxPoints);

  v1::CallSummary summary = start_summary(plan);
  Vector values(points);
  admit_and_compute(
      engine, caller, plan.cost_of_evaluation(Curvature::kNone), *summary.mutable_figures(),
      [&](Context& context) {
        const LoadedObjective loaded(plan, {}, context, summary);
        context.hold_factorizations = false;
        for (Index point = 0; point < points; ++point) {
          Vector m = loaded.m;
          Index rest = point;
          for (int axis = request.axes_size() - 1; axis >= 0; rest /= shape[axis--]) {
            m += request.axes(axis).steps(static_cast<int>(rest % shape[axis])) * directions[axis];
          }
          const std::optional<Evaluation> at = try_evaluate(*loaded.objective, m, Curvature::kNone);
          values[point] = at ? at->value : NAN;
        }
      });
  send_summary(summary);
  send_output(real_output("objective", shape, "", values), send_chunk);
}

v1::CheckResponse check_call(Engine& engine, const Caller& caller,
                             const v1::CheckRequest& request) {
  Plan plan = engine.plan(caller.owner, request.spec(), Purpose::kInvert);
  v1::CheckResponse response;
  response.mutable_warnings()->Assign(plan.warnings().begin(), plan.warnings().end());
  response.set_memory_estimate(static_cast<std::int64_t>(plan.cost().bytes));
  v1::IterationRecord figures;
  admit_and_compute(
      engine, caller, plan.cost_of_evaluation(Curvature::kExact), figures, [&](Context& context) {
        const Problem problem = plan.make_problem(context);
        const Vector m = plan.model().initial();
        for (const std::string& warning : review_data(problem, plan, m, context))
          response.add_warnings(warning);
        for (const Check& check : run_checks(problem, plan.stages().front(), m, context)) {
          using Test = v1::CheckResponse::Test;
          Test& test = *response.add_tests();
          test.set_name(check.name);
          test.set_kind(check.kind == Check::Kind::kTaylor ? Test::KIND_TAYLOR
                                                           : Test::KIND_DOT_PRODUCT);
          test.set_value(check.value);
          test.set_limit(check.limit);
          test.set_passed(check.passed());
        }
      });
  return response;
}

}  // namespace pdeinv::server
