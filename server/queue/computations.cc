#include "server/queue/computations.h"

#include <chrono>
#include <climits>
#include <numbers>
#include <set>

#include "common/messages.h"
#include "common/sha256.h"
#include "common/text.h"
#include "core/inversion/derivative_checks.h"
#include "core/inversion/discrepancy.h"
#include "core/optimize/line_search.h"
#include "server/error.h"
#include "server/queue/model_vectors.h"
#include "server/translate/records.h"

namespace pdeinv::server {
namespace {

using setup::real_output;
using setup::Shape;

v1::CallSummary start_summary(const Plan& plan) {
  v1::CallSummary summary;
  summary.mutable_warnings()->Add(plan.warnings().begin(), plan.warnings().end());
  *summary.mutable_spec() = plan.resolved_spec();
  for (const int i : plan.model().inverted())
    summary.add_inverted_parameters(plan.model().parameters()[i].kind.name);
  // The caller has its own arrays, and they could pass its message limit.
  for_each_array(*summary.mutable_spec(), [](v1::Array& array, const std::string& /*path*/) {
    if (array.values_size() <= kMaxInlineValues) return;
    array.set_sha256(sha256(bytes_view(array.values())));
    array.clear_values();
  });
  return summary;
}

// A tenth of the initial model, times `bumps` half waves along each axis. A loss that starts at
// zero takes a tenth of the typical size instead.
Vector smooth_direction(const setup::ModelReader& model, int bumps) {
  const ParameterSpace& space = *model.space();
  const Grid& grid = space.grid();
  const Coordinates nodes = node_coordinates(grid).replicate(space.block_count(), 1);
  Eigen::ArrayXd direction = space.initial() / 10;
  for (int i = 0; i < space.block_count(); ++i) {
    if (space.inverted(i).may_vanish && space.inverted(i).initial.isZero(0))
      space.block(direction, i) = model.typical_size() / 10;
  }
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const double wavenumber = bumps * std::numbers::pi / static_cast<double>(grid.shape[axis]);
    direction *= (wavenumber * (nodes.col(axis).cast<double>().array() + 0.5)).sin();
  }
  return direction;
}

Curvature requested_curvature(const v1::EvaluateRequest& request, const Plan& plan) {
  const Stage& stage = plan.stages().front();
  if (!request.has_direction()) {
    if (request.hessian() != v1::EvaluateRequest::HESSIAN_UNSPECIFIED)
      reject("hessian", "needs a direction to apply it to");
    return Curvature::kNone;
  }
  const Abilities& can = plan.scales().abilities;
  if (stage.has_lambda() && !can.penalty_hessian)
    reject("hessian", "{}", can.penalty_hessian.obstacle);
  if (request.hessian() == v1::EvaluateRequest::HESSIAN_FULL) {
    if (request.in_model_units())
      reject("hessian", "full is only for the physics' own units; leave out in_model_units");
    if (!can.full_hessian) reject("hessian", "{}", can.full_hessian.obstacle);
    if (stage.misfit != Misfit::kLeastSquares)
      reject("hessian", "every misfit but least_squares has only gauss_newton");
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
      : problem(plan.make_problem(context)) {
    StageState state{std::move(lambda_scales)};
    derive_scales(problem, plan.stages().front(), problem.space->initial(), state, context);
    objective = make_objective(problem, plan.stages().front(), state, {}, context);
    m = plan.model().point([&](const Vector& x) { return objective->admits(x); });
    summary.mutable_lambda_scales()->Assign(state.lambda_scales.begin(), state.lambda_scales.end());
    if (state.misfit_scale > 0)
      summary.mutable_spec()->mutable_method()->set_misfit_scale(state.misfit_scale);
  }

  InverseProblem problem;
  Vector m;
  std::unique_ptr<Objective> objective;
};

setup::RunListener listener_for(const Plan& plan, const InversionEvents& events) {
  return {events.warn,
          [&](const setup::Progress& progress) { events.record(to_proto(progress, plan.model())); },
          [&](const setup::Judgement& verdict) { events.verdict(to_proto(verdict)); }};
}

}  // namespace

Answer answer_with(const Plan& plan, Context& context,
                   const std::function<Outputs(v1::CallSummary&)>& work) {
  const auto start = std::chrono::steady_clock::now();
  Answer answer{start_summary(plan)};
  answer.outputs = work(answer.summary);
  v1::IterationRecord& figures = *answer.summary.mutable_figures();
  figures.set_pde_solves(context.pde_solves);
  figures.set_factorizations(context.factorizations);
  figures.set_seconds(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return answer;
}

void compute_inversion(Plan& plan, RunState& state, Context& context,
                       const InversionEvents& events) {
  run_plan(plan, state, context, listener_for(plan, events));
}

void compute_verdict(Plan& plan, const RunState& state, Context& context,
                     const InversionEvents& events) {
  judge_run(plan, state, context, listener_for(plan, events));
}

Answer compute_simulation(Plan& plan, Context& context) {
  return answer_with(plan, context, [&](v1::CallSummary& /*summary*/) {
    return plan.observations().simulate(context);
  });
}

Curvature check_evaluation(Plan& plan, const v1::EvaluateRequest& request) {
  const Stage& stage = plan.stages().front();
  const Curvature curvature = requested_curvature(request, plan);
  if (request.has_direction())
    DirectionUnits(plan, request.in_model_units()).read(request.direction(), "direction");
  const auto& scales = request.lambda_scales();
  const auto is_scale = [](double scale) { return scale > 0 && std::isfinite(scale); };
  if (!scales.empty() &&
      (scales.size() != std::ssize(stage.experiments) || !std::ranges::all_of(scales, is_scale))) {
    reject("lambda_scales", "give one positive number for each frequency");
  }
  return curvature;
}

Answer compute_evaluation(Plan& plan, const v1::EvaluateRequest& request, Context& context) {
  const Stage& stage = plan.stages().front();
  return answer_with(plan, context, [&](v1::CallSummary& summary) {
    const LoadedObjective loaded(
        plan, {request.lambda_scales().begin(), request.lambda_scales().end()}, context, summary);
    const Evaluation at =
        evaluate_finite(*loaded.objective, loaded.m, requested_curvature(request, plan));
    const InverseProblem& problem = loaded.problem;
    v1::IterationRecord& figures = *summary.mutable_figures() = to_proto(
        {record_of(at, loaded.m, problem.box()), 0, setup::ModelErrors(plan.model())(loaded.m)},
        plan.model());
    if (stage.reports_chi2)
      figures.set_chi2(find_exact_fit(*problem.data, stage, {}, loaded.m, context).chi2);
    const DirectionUnits units(plan, request.in_model_units());
    Outputs outputs{units.output("gradient", at.gradient)};
    if (request.in_model_units()) outputs.push_back(point_output(plan.model()));
    if (request.has_direction()) {
      outputs.push_back(units.output("hessian_product",
                                     at.hessian(units.read(request.direction(), "direction"))));
    }
    return outputs;
  });
}

std::vector<Vector> check_scan(Plan& plan, const v1::ScanRequest& request) {
  constexpr Index kMaxPoints = 100'000;
  if (request.axes().empty() || request.axes_size() > 2) reject("axes", "give one or two");
  std::vector<Vector> directions;
  Index points = 1;
  for (const v1::ScanRequest::Axis& axis : request.axes()) {
    const auto number = static_cast<int>(directions.size());
    points *= axis.steps_size();
    directions.push_back(axis.has_direction() ? DirectionUnits(plan, false)
                                                    .read(axis.direction(),
                                                          fmt::format("axes[{}].direction", number))
                                              : smooth_direction(plan.model(), number + 1));
  }
  if (points < 1 || points > kMaxPoints)
    reject("axes", "have {} points; give from 1 to {}", points, kMaxPoints);
  return directions;
}

Answer compute_scan(Plan& plan, const v1::ScanRequest& request, Context& context) {
  const std::vector<Vector> directions = check_scan(plan, request);
  Shape shape;
  for (const v1::ScanRequest::Axis& axis : request.axes()) shape.push_back(axis.steps_size());
  return answer_with(plan, context, [&](v1::CallSummary& summary) -> Outputs {
    const LoadedObjective loaded(plan, {}, context, summary);
    context.hold_factorizations = false;
    Vector values(Grid{shape}.size());
    for (Index point = 0; point < values.size(); ++point) {
      Vector m = loaded.m;
      Index rest = point;
      for (int axis = request.axes_size() - 1; axis >= 0; rest /= shape[axis--]) {
        m += request.axes(axis).steps(static_cast<int>(rest % shape[axis])) * directions[axis];
      }
      const std::optional<Evaluation> at = try_evaluate(*loaded.objective, m, Curvature::kNone);
      values[point] = at ? at->value : NAN;
    }
    return {real_output("objective", shape, "", values)};
  });
}

v1::CheckResponse compute_checks(Plan& plan, Context& context) {
  v1::CheckResponse response;
  response.mutable_warnings()->Assign(plan.warnings().begin(), plan.warnings().end());
  const InverseProblem problem = plan.make_problem(context);
  const Vector m = problem.space->initial();
  for (const std::string& warning :
       plan.setting().review_data(problem, plan.stages().front(), context))
    response.add_warnings(warning);
  std::vector<Check> checks;
  std::set<std::string> fitted;
  for (const Stage& stage : plan.stages()) {
    if (!fitted.insert(stage.fits).second) continue;
    std::ranges::move(run_checks(problem, stage, m, context), std::back_inserter(checks));
  }
  for (const Check& check : checks) {
    using Test = v1::CheckResponse::Test;
    Test& test = *response.add_tests();
    test.set_name(check.name);
    test.set_kind(check.kind == Check::Kind::kTaylor ? Test::KIND_TAYLOR : Test::KIND_DOT_PRODUCT);
    test.set_value(check.value);
    test.set_limit(check.limit);
    test.set_passed(check.passed());
  }
  return response;
}

void send_output(const Output& output, const SendChunk& send) {
  v1::ArrayChunk header;
  header.set_name(output.name);
  header.mutable_shape()->Add(output.shape.begin(), output.shape.end());
  header.set_unit(output.unit);
  header.set_is_complex(output.is_complex);
  for (Index i = 0; i < output.parts; ++i) {
    const Vector part = output.part(i);
    const std::string_view bytes = bytes_view(part);
    for (std::size_t sent = 0; sent == 0 || sent < bytes.size(); sent += kChunkBytes) {
      v1::ArrayChunk chunk = header;
      chunk.set_data(std::string(bytes.substr(sent, kChunkBytes)));
      send(chunk);
    }
  }
}

}  // namespace pdeinv::server
