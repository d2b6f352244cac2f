#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "server/queue/computations.h"
#include "server/queue/engine.h"
#include "server/queue/job_queue.h"

// The computations whose caller waits for the answer.
namespace pdeinv::server {

struct Caller {
  std::string owner;
  Poll check;  // Throws once the caller has gone, or the server is stopping.
};

using SendSummary = std::function<void(v1::CallSummary&)>;

void simulate_call(Engine& engine, const Caller& caller, const v1::SimulateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk);

void evaluate_call(Engine& engine, const Caller& caller, const v1::EvaluateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk);

void linearize_call(Engine& engine, const Caller& caller, const v1::LinearizeRequest& request,
                    const SendSummary& send_summary, const SendChunk& send_chunk);

void scan_call(Engine& engine, const Caller& caller, const v1::ScanRequest& request,
               const SendSummary& send_summary, const SendChunk& send_chunk);

v1::CheckResponse check_call(Engine& engine, const Caller& caller, const v1::CheckRequest& request);

void send_result(Engine& engine, const Caller& caller, const v1::GetResultRequest& request,
                 const JobQueue::Result& result,
                 const std::function<void(const v1::GetResultResponse&)>& send);

}  // namespace pdeinv::server
