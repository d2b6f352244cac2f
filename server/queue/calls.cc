#include "server/queue/calls.h"

#include "server/queue/call_support.h"
#include "server/queue/linearization.h"
#include "server/ranks/remote.h"

namespace pdeinv::server {
namespace {

// The memory stays reserved until the answer has been sent.
void answer_call(Engine& engine, const Caller& caller, const Cost& cost,
                 const std::function<Answer(Context&)>& work, const SendSummary& send_summary,
                 const SendChunk& send_chunk) {
  Reservation reservation(engine.admission, cost);
  reservation.wait(caller.check);
  Answer answer;
  compute_call(engine, caller, [&](Context& context) { answer = work(context); });
  send_summary(answer.summary);
  for (const Output& output : answer.outputs) send_output(output, send_chunk);
}

void answer_on_ranks(Engine& engine, const Caller& caller, const Cost& cost, Purpose purpose,
                     const v1::EvaluateRequest& request, const SendSummary& send_summary,
                     const SendChunk& send_chunk) {
  Reservation reservation(engine.admission, cost);
  reservation.wait(caller.check);
  call_on_ranks(engine, caller, purpose, request, send_summary, send_chunk);
}

// These calls run in the server, so that is where they must fit.
v1::JobSpec without_ranks(v1::JobSpec spec) {
  spec.clear_ranks();
  return spec;
}

}  // namespace

void simulate_call(Engine& engine, const Caller& caller, const v1::SimulateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk) {
  Plan plan = engine.plan(caller.owner, request.spec(), {Purpose::kSimulate});
  if (request.spec().has_ranks()) {
    v1::EvaluateRequest order;
    *order.mutable_spec() = request.spec();
    return answer_on_ranks(engine, caller, plan.cost(), Purpose::kSimulate, order, send_summary,
                           send_chunk);
  }
  answer_call(
      engine, caller, plan.cost(),
      [&](Context& context) { return compute_simulation(plan, context); }, send_summary,
      send_chunk);
}

void evaluate_call(Engine& engine, const Caller& caller, const v1::EvaluateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk) {
  Plan plan = engine.plan(caller.owner, request.spec(), {Purpose::kEvaluate});
  const Cost cost = plan.cost_of_evaluation(check_evaluation(plan, request));
  if (request.spec().has_ranks())
    return answer_on_ranks(engine, caller, cost, Purpose::kEvaluate, request, send_summary,
                           send_chunk);
  answer_call(
      engine, caller, cost,
      [&](Context& context) { return compute_evaluation(plan, request, context); }, send_summary,
      send_chunk);
}

void linearize_call(Engine& engine, const Caller& caller, const v1::LinearizeRequest& request,
                    const SendSummary& send_summary, const SendChunk& send_chunk) {
  v1::JobSpec spec = without_ranks(request.spec());
  spec.set_task(v1::JobSpec::TASK_MIGRATE);
  Plan plan = engine.plan(caller.owner, std::move(spec),
                          {request.weighted() ? Purpose::kInvert : Purpose::kSimulate});
  if (request.spec().has_ranks())
    plan.warn("ranks is not used by linearized modelling, which runs in the server");
  check_linearization(plan, request);
  answer_call(
      engine, caller, request.weighted() ? plan.cost() : plan.cost_of_linearization(),
      [&](Context& context) { return compute_linearization(plan, request, context); }, send_summary,
      send_chunk);
}

void scan_call(Engine& engine, const Caller& caller, const v1::ScanRequest& request,
               const SendSummary& send_summary, const SendChunk& send_chunk) {
  Plan plan = engine.plan(caller.owner, without_ranks(request.spec()), {Purpose::kEvaluate});
  if (request.spec().has_ranks()) plan.warn("ranks is not used by scan, which runs in the server");
  check_scan(plan, request);
  answer_call(
      engine, caller, plan.cost_of_evaluation(Curvature::kNone),
      [&](Context& context) { return compute_scan(plan, request, context); }, send_summary,
      send_chunk);
}

v1::CheckResponse check_call(Engine& engine, const Caller& caller,
                             const v1::CheckRequest& request) {
  const double bytes = engine.plan(caller.owner, request.spec(), {Purpose::kInvert}).cost().bytes;
  Plan plan = engine.plan(caller.owner, without_ranks(request.spec()), {Purpose::kCheck});
  Reservation reservation(engine.admission, plan.cost_of_evaluation(Curvature::kExact));
  reservation.wait(caller.check);
  v1::CheckResponse response;
  compute_call(engine, caller, [&](Context& context) { response = compute_checks(plan, context); });
  response.set_memory_estimate(static_cast<std::int64_t>(bytes));
  return response;
}

}  // namespace pdeinv::server
