#include <set>

#include "core/setup/study/arrays.h"
#include "server/error.h"
#include "server/queue/call_support.h"

namespace pdeinv::server {
namespace {

// The job's message or warnings already say why such work is left undone.
void unless_input_is_lost(const std::function<void()>& work) {
  try {
    work();
  } catch (const NumericalError&) {
    return;
  } catch (const Error& error) {
    if (error.fault() != Fault::kDataLoss && error.fault() != Fault::kWrongState) throw;
  }
}

Outputs predict(Engine& engine, const Caller& caller, Plan& plan, const RunState& state) {
  const auto begun = std::span(plan.stages()).first(std::max<std::size_t>(1, state.stages.size()));
  Outputs outputs;
  compute_call(engine, caller, [&](Context& context) {
    const InverseProblem problem = plan.make_problem(context);
    context.hold_factorizations = false;
    outputs = plan.observations().predict(begun, state, context);
    for (Output& output : plan.setting().illustrate(problem, begun, state.model, context))
      outputs.push_back(std::move(output));
  });
  return outputs;
}

// Only a job that succeeds is judged as it ends. Any other that has a model is judged here, if the
// server has the memory to spare and the job's inputs are whole.
void add_verdict(Engine& engine, const Caller& caller, Plan& plan, const RunState& state,
                 v1::Job& job) {
  if (job.has_verdict() || !has_ended(job) || state.stages.empty() || plan.is_study()) return;
  Reservation reservation(engine.admission, plan.cost_of_prediction());
  if (!reservation.wait_briefly()) return;
  const InversionEvents events{
      .warn =
          [&](const auto& warnings) {
            for (const std::string& warning : warnings) plan.warn(warning);
          },
      .verdict = [&](const v1::Verdict& verdict) { *job.mutable_verdict() = verdict; }};
  unless_input_is_lost([&] {
    compute_call(engine, caller,
                 [&](Context& context) { compute_verdict(plan, state, context, events); });
  });
}

// `role` is "model", "initial" or "reference", and names the array of the first parameter.
void send_parameters(const setup::Setting& setting, const RunState& state, const std::string& role,
                     const SendChunk& send) {
  const setup::ModelReader& model = setting.model();
  const auto values_of = [&](int i) -> std::optional<Vector> {
    return role == "model"     ? model.values(state.model, i)
           : role == "initial" ? model.initial(i)
                               : model.reference(i);
  };
  const auto send_one = [&](int i, const std::string& name) {
    const std::optional<Vector> values = values_of(i);
    if (!values) return;
    send_output(
        setup::real_output(name, model.grid().shape, model.unit(i), model.express(i, *values)),
        send);
  };
  send_one(0, role);
  for (int i = 1; i < std::ssize(model.parameters()); ++i) {
    const setup::GivenParameter& later = model.parameters()[i];
    if (!later.is_pde_key) unless_input_is_lost([&] { send_one(i, role + "_" + later.kind.name); });
  }
  const auto ratio = setting.reported_ratio();
  if (!ratio) return;
  unless_input_is_lost([&, above = (*ratio)[0], below = (*ratio)[1]] {
    const std::optional<Vector> a = values_of(above);
    const std::optional<Vector> b = values_of(below);
    if (!a || !b) return;
    const std::string name = role + "_" + model.parameters()[above].kind.name + "_over_" +
                             model.parameters()[below].kind.name;
    send_output(setup::real_output(name, model.grid().shape, "",
                                   (b->array() > 0).select(a->cwiseQuotient(*b), NAN)),
                send);
  });
}

void send_result_array(Engine& engine, const Caller& caller, Plan& plan, const RunState& state,
                       const std::string& name, const SendChunk& send) {
  static const std::set<std::string> of_the_survey{"sources", "receivers", "observed", "electrodes",
                                                   "ground"};
  if (name == "model" || name == "initial" || name == "reference") {
    send_parameters(plan.setting(), state, name, send);
  } else if (name == "predicted") {
    if (plan.is_study()) return;
    Reservation reservation(engine.admission, plan.cost_of_prediction());
    if (!reservation.wait_briefly()) return;
    for (const Output& output : predict(engine, caller, plan, state)) send_output(output, send);
  } else if (of_the_survey.contains(name)) {
    for (const Output& output : plan.observations().recall(name)) send_output(output, send);
  } else {
    reject("arrays", "there is no array called {}", in_quotes(name));
  }
}

}  // namespace

void send_result(Engine& engine, const Caller& caller, const v1::GetResultRequest& request,
                 const JobQueue::Result& result,
                 const std::function<void(const v1::GetResultResponse&)>& send) {
  const std::unique_ptr<Plan> planned = result.spec.plan(engine, caller.owner, Purpose::kReport);
  Plan& plan = *planned;
  const JobQueue::Progress& progress = result.progress;
  const RunState unstarted{progress.state ? Vector() : plan.model().point()};
  const RunState& state = progress.state ? *progress.state : unstarted;

  v1::GetResultResponse part;
  *part.mutable_job() = progress.job;
  for (const setup::GivenParameter& parameter : plan.model().parameters()) {
    if (!parameter.is_pde_key) part.mutable_job()->add_parameters(parameter.kind.name);
  }
  if (std::ranges::count(request.arrays(), "predicted") > 0)
    add_verdict(engine, caller, plan, state, *part.mutable_job());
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
  const SendChunk send_chunk = [&](v1::ArrayChunk& chunk) {
    part.mutable_chunk()->Swap(&chunk);
    send(part);
  };
  const auto send_array = [&](const std::string& name) {
    if (sent.insert(name).second) send_result_array(engine, caller, plan, state, name, send_chunk);
  };
  send_array("model");
  unless_input_is_lost([&] {
    for (const Output& output : study_outputs(plan.model(), state.study))
      send_output(output, send_chunk);
  });
  for (const std::string& name : request.arrays()) unless_input_is_lost([&] { send_array(name); });
}

}  // namespace pdeinv::server
