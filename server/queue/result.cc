#include <set>

#include "core/formulation/propagator.h"
#include "server/error.h"
#include "server/queue/call_support.h"

namespace pdeinv::server {
namespace {

// The data that the model predicts by an exact solve, with the source weights that fit them best.
void send_prediction(Engine& engine, const Caller& caller, Plan& plan, const RunState& state,
                     const SendChunk& send) {
  Reservation reservation(engine.admission, plan.cost_of_prediction());
  if (!reservation.wait_briefly()) return;
  const Stage& stage = plan.stages()[state.stages.empty() ? 0 : state.stages.size() - 1];
  const Shape shape = plan.data_shape();
  std::vector<Data> data(shape[0]);
  Data weights(shape[1], shape[0]);
  v1::IterationRecord figures;
  compute_call(engine, caller, figures, [&](Context& context) {
    const Problem problem = plan.make_problem(context);
    context.hold_factorizations = false;
    for_each_index(shape[0], [&](Index i) {
      const auto experiment = stage_experiment(problem, stage, static_cast<int>(i));
      data[i] = simulate({experiment->physics}, state.model, context).front();
      if (experiment->baseline.size() > 0) data[i] -= experiment->baseline;
      weights.col(i) =
          DataFit({}, experiment->weights, data[i], experiment->data, {stage.estimation})
              .c.cwiseProduct(experiment->calibration);
      data[i] *= weights.col(i).asDiagonal();
    });
  });
  ArraySender sender(send, "predicted", shape, "");
  for (const Data& frequency : data) sender(frequency);
  if (!weights.isOnes(0)) ArraySender(send, "source_weights", {shape[0], shape[1]}, "")(weights);
}

void send_result_array(Engine& engine, const Caller& caller, Plan& plan, const RunState& state,
                       const std::string& name, const SendChunk& send) {
  const Setting& setting = plan.setting();
  const auto send_model = [&](const Vector& m) {
    ArraySender(send, name, setting.model_shape(), plan.model_unit())(plan.model().express(m));
  };
  const auto send_positions = [&](const Eigen::MatrixXd& points) {
    const Eigen::MatrixXd rows = points.transpose();
    if (rows.size() > 0) ArraySender(send, name, {points.rows(), points.cols()}, "m")(rows);
  };
  if (name == "model") {
    send_model(state.model);
  } else if (name == "initial") {
    send_model(plan.model().initial());
  } else if (name == "reference") {
    if (const auto reference = plan.model().reference()) send_model(*reference);
  } else if (name == "sources") {
    send_positions(setting.read_sources(plan.arrays()));
  } else if (name == "receivers") {
    send_positions(setting.read_receivers(plan.arrays()));
  } else if (name == "observed") {
    ArraySender sender(send, name, plan.data_shape(), "");
    for (int i = 0; i < plan.data_shape()[0]; ++i) sender(plan.survey().data(i));
  } else if (name == "predicted") {
    send_prediction(engine, caller, plan, state, send);
  } else {
    reject("arrays", "there is no array called {}", in_quotes(name));
  }
}

}  // namespace

void send_result(Engine& engine, const Caller& caller, const v1::GetResultRequest& request,
                 const JobQueue::Result& result,
                 const std::function<void(const v1::GetResultResponse&)>& send) {
  Plan plan = engine.plan(caller.owner, result.spec, Purpose::kReport);
  const JobQueue::Progress& progress = result.progress;
  const RunState unstarted{progress.state ? Vector() : plan.model().initial()};
  const RunState& state = progress.state ? *progress.state : unstarted;

  v1::GetResultResponse part;
  *part.mutable_job() = progress.job;
  for (const std::string& warning : plan.warnings()) {
    if (std::ranges::count(part.job().warnings(), warning) == 0)
      part.mutable_job()->add_warnings(warning);
  }
  send(part);
  *part.mutable_spec() = plan.resolved_spec(state);
  send(part);
  for (const v1::IterationRecord& record : progress.records) {
    *part.mutable_record() = record;
    send(part);
  }
  std::set<std::string> sent;
  const auto send_array = [&](const std::string& name) {
    if (!sent.insert(name).second) return;
    send_result_array(engine, caller, plan, state, name, [&](v1::ArrayChunk& chunk) {
      part.mutable_chunk()->Swap(&chunk);
      send(part);
    });
  };
  send_array("model");
  for (const std::string& name : request.arrays()) {
    // The job's message or warnings already say why such an array is left out.
    try {
      send_array(name);
    } catch (const NumericalError&) {
      continue;
    } catch (const Error& error) {
      if (error.fault() != Fault::kDataLoss && error.fault() != Fault::kWrongState) throw;
    }
  }
}

}  // namespace pdeinv::server
