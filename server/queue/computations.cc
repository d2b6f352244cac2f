#include "server/queue/computations.h"

#include <chrono>
#include <climits>
#include <numbers>

#include "common/messages.h"
#include "common/sha256.h"
#include "common/text.h"
#include "core/inversion/derivative_checks.h"
#include "core/inversion/discrepancy.h"
#include "core/optimize/line_search.h"
#include "server/error.h"
#include "server/translate/data_review.h"
#include "server/translate/records.h"
#include "server/translate/verdict.h"

namespace pdeinv::server {
namespace {

int iterations_left(const std::vector<Stage>& stages, const IterationRecord& record) {
  std::int64_t left = -record.stage_iteration;
  for (std::size_t i = record.stage; i < stages.size(); ++i) left += stages[i].max_iterations;
  return static_cast<int>(std::clamp<std::int64_t>(left, 0, INT_MAX));
}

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

Curvature requested_curvature(const v1::EvaluateRequest& request, const Plan& plan) {
  const Stage& stage = plan.stages().front();
  if (!request.has_direction()) {
    if (request.hessian() != v1::EvaluateRequest::HESSIAN_UNSPECIFIED)
      reject("hessian", "needs a direction to apply it to");
    return Curvature::kNone;
  }
  if (plan.scales().workload.is_time_domain() &&
      (stage.has_lambda() || request.hessian() > v1::EvaluateRequest::HESSIAN_GAUSS_NEWTON)) {
    reject("hessian", "the time domain has only gauss_newton, in the reduced formulation");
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

// Runs `work`, and adds what it cost to the summary.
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

SurveyFacts facts_of(Plan& plan, const v1::JobSpec& spec, const RunState& state) {
  SurveyFacts facts{
      .frequencies = {spec.survey().frequencies().begin(), spec.survey().frequencies().end()}};
  if (const double spacing = plan.scales().electrode_spacing; spacing > 0) {
    facts.resolution = {"an electrode spacing", spacing, 0.7 * spacing, 0.4 * spacing};
    facts.bounds_contrast = true;
  }
  const double speed = plan.setting().wavelength(state.model, 1);
  if (speed == 0) return facts;
  if (facts.frequencies.empty()) facts.frequencies = {plan.scales().highest_frequency};
  for (const Stage& stage : std::span(plan.stages()).first(state.stages.size())) {
    for (const int index : stage.experiments) {
      const double limit = stage.selection.band.high > 0 ? stage.selection.band.high : INFINITY;
      facts.highest_frequency =
          std::max(facts.highest_frequency, std::min(facts.frequencies[index], limit));
    }
  }
  const double wavelength = speed / facts.highest_frequency;
  const Grid grid = plan.setting().model_grid();
  facts.resolution = {"a wavelength", wavelength, 0.12 * wavelength};
  facts.resolvable_cells = static_cast<double>(grid.size()) * grid.cell_volume() *
                           (grid.axes() == 3 ? 4 * std::numbers::pi / 3 : std::numbers::pi) *
                           std::pow(2 / wavelength, grid.axes());
  facts.has_phase = facts.may_hide_trends = true;
  facts.sources = plan.setting().read_sources(plan.arrays());
  facts.receivers = plan.setting().read_receivers(plan.arrays());
  return facts;
}

// A result that cannot be modelled is still the user's, so that is a verdict and not a failure.
void judge_result(Plan& plan, const Problem& problem, const RunState& state, const Context& context,
                  const InversionEvents& events) {
  events.warn(plan.setting().review_result(state.model));
  const v1::JobSpec spec = plan.resolved_spec();
  const auto unjudged = [&](const std::exception& error) {
    events.verdict(
        bad_verdict(fmt::format("The data could not be modelled in the result ({}); try "
                                "model.bounds or more regularization.",
                                error.what())));
  };
  InverseProblem judged = problem;
  judged.space = std::make_shared<ParameterSpace>(
      problem.space.grid,
      std::vector{Parameter{.initial = plan.model().initial(), .bounds = problem.box}});
  try {
    events.verdict(to_verdict(
        gather_evidence(judged, facts_of(plan, spec, state), plan.stages(), state, context), spec));
  } catch (const NumericalError& error) {
    unjudged(error);
  } catch (const ConvergenceError& error) {
    unjudged(error);
  }
}

}  // namespace

void compute_inversion(Plan& plan, RunState& state, Context& context,
                       const InversionEvents& events) {
  if (state.model.size() == 0) state.model = plan.model().initial();
  const std::optional<Vector> reference = plan.model().reference();
  const Problem problem = plan.make_problem(context);
  if (state.stages.empty()) events.warn(review_data(problem, plan, state.model, context));
  Inversion inversion(problem, plan.stages(), state, context);
  while (const std::optional<IterationRecord> next = inversion.next()) {
    v1::IterationRecord record = to_proto(*next);
    record.set_iterations_left(iterations_left(plan.stages(), *next));
    if (reference) record.set_model_error((state.model - *reference).norm());
    events.record(record);
  }
  judge_result(plan, problem, state, context, events);
}

void compute_verdict(Plan& plan, const RunState& state, Context& context,
                     const InversionEvents& events) {
  judge_result(plan, plan.make_problem(context), state, context, events);
}

Answer compute_simulation(Plan& plan, Context& context) {
  return answer_with(plan, context, [&](v1::CallSummary& /*summary*/) {
    return plan.observations().simulate(plan.model().initial(), context);
  });
}

Curvature check_evaluation(Plan& plan, const v1::EvaluateRequest& request) {
  const Stage& stage = plan.stages().front();
  const Curvature curvature = requested_curvature(request, plan);
  if (request.has_direction()) read_direction(request.direction(), "direction", plan);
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
  const Shape shape = plan.setting().model_shape();
  return answer_with(plan, context, [&](v1::CallSummary& summary) {
    const LoadedObjective loaded(
        plan, {request.lambda_scales().begin(), request.lambda_scales().end()}, context, summary);
    const Evaluation at =
        evaluate_finite(*loaded.objective, loaded.m, requested_curvature(request, plan));
    v1::IterationRecord& figures = *summary.mutable_figures() =
        to_proto(record_of(at, loaded.m, loaded.problem.box));
    if (stage.reports_chi2)
      figures.set_chi2(
          forward_chi2(*InverseProblem(loaded.problem).data, stage, loaded.m, context));
    if (const auto reference = plan.model().reference())
      figures.set_model_error((loaded.m - *reference).norm());
    Outputs outputs{real_output("gradient", shape, "", at.gradient)};
    if (request.has_direction()) {
      outputs.push_back(
          real_output("hessian_product", shape, "",
                      at.hessian(read_direction(request.direction(), "direction", plan))));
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
    directions.push_back(
        axis.has_direction()
            ? read_direction(axis.direction(), fmt::format("axes[{}].direction", number), plan)
            : smooth_direction(plan.setting().model_grid(), plan.model().initial(), number + 1));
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
  const Problem problem = plan.make_problem(context);
  const Vector m = plan.model().initial();
  for (const std::string& warning : review_data(problem, plan, m, context))
    response.add_warnings(warning);
  for (const Check& check : run_checks(problem, plan.stages().front(), m, context)) {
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
    for (std::size_t sent = 0; sent < bytes.size(); sent += kChunkBytes) {
      v1::ArrayChunk chunk = header;
      chunk.set_data(std::string(bytes.substr(sent, kChunkBytes)));
      send(chunk);
    }
  }
}

}  // namespace pdeinv::server
