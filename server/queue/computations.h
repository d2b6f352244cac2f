#pragma once

#include <functional>
#include <string>
#include <vector>

#include "pdeinv/v1/service.pb.h"
#include "server/translate/plan.h"

// What a plan computes, whether in the server or on its workers.
namespace pdeinv::server {

using setup::Output;
using setup::Outputs;

struct InversionEvents {
  std::function<void(const std::vector<std::string>&)> warn;
  // Without its index and costs. The state is that of this record.
  std::function<void(const v1::IterationRecord&)> record;
  std::function<void(const v1::Verdict&)> verdict;
};

// Runs from `state` to the end, working on it in place, and judges an inversion's result.
void compute_inversion(Plan& plan, RunState& state, Context& context,
                       const InversionEvents& events);

// Judges a run that was stopped before its end.
void compute_verdict(Plan& plan, const RunState& state, Context& context,
                     const InversionEvents& events);

struct Answer {
  v1::CallSummary summary;
  Outputs outputs;
};

// Runs `work`, and adds what it cost to the summary.
Answer answer_with(const Plan& plan, Context& context,
                   const std::function<Outputs(v1::CallSummary&)>& work);

Answer compute_simulation(Plan& plan, Context& context);

// Refuses what compute_evaluation() would, and gives the Hessian that it needs.
Curvature check_evaluation(Plan& plan, const v1::EvaluateRequest& request);
Answer compute_evaluation(Plan& plan, const v1::EvaluateRequest& request, Context& context);

// Gives the directions.
std::vector<Vector> check_scan(Plan& plan, const v1::ScanRequest& request);
Answer compute_scan(Plan& plan, const v1::ScanRequest& request, Context& context);

v1::CheckResponse compute_checks(Plan& plan, Context& context);

using SendChunk = std::function<void(v1::ArrayChunk&)>;

void send_output(const Output& output, const SendChunk& send);

}  // namespace pdeinv::server
