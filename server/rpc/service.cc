#include "server/rpc/service.h"

#include "common/text.h"
#include "pdeinv/v1/service.grpc.pb.h"
#include "server/error.h"
#include "server/log.h"
#include "server/queue/calls.h"
#include "server/rpc/status.h"

namespace pdeinv::server {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;
using grpc::Status;

template <typename Response>
auto sender(ServerWriter<Response>* writer) {
  return [writer](const Response& response) {
    if (!writer->Write(response)) fail(Fault::kCancelled, "the client has gone");
  };
}

// Runs a call that answers with a summary and then arrays.
template <typename Request, typename Response, typename Call>
void answer(Call call, Engine& engine, const Caller& caller, Request request,
            ServerWriter<Response>* writer) {
  reject_unknown_fields(request);
  Response part;
  call(
      engine, caller, request,
      [&](v1::CallSummary& summary) {
        part.mutable_summary()->Swap(&summary);
        sender(writer)(part);
      },
      [&](v1::ArrayChunk& chunk) {
        part.mutable_chunk()->Swap(&chunk);
        sender(writer)(part);
      });
}

std::string receive_array(Engine& engine, const std::string& owner,
                          grpc::ServerReader<v1::UploadArrayRequest>& reader) {
  v1::UploadArrayRequest piece;
  reader.Read(&piece);
  const std::int64_t total = piece.total_size();
  if (total <= 0 || total % sizeof(double) != 0) {
    reject("total_size", "the first message must give the array's bytes, a multiple of 8");
  }
  if (static_cast<double>(total) > engine.options.max_array_bytes) {
    fail(Fault::kExhausted, "the array has {}, and the server's --max-array is {}",
         format_bytes(static_cast<double>(total)), format_bytes(engine.options.max_array_bytes));
  }
  ArrayStore::Upload upload(engine.store.arrays, owner);
  std::int64_t received = 0;
  do {
    received += std::ssize(piece.data());
    engine.counters.uploaded_bytes += std::ssize(piece.data());
    if (received <= total) upload.add(piece.data());
  } while (received <= total && reader.Read(&piece));
  if (received != total) reject("total_size", "is {}, but {} bytes came", total, received);
  return upload.finish();
}

class Service final : public v1::InversionService::Service {
 public:
  Service(Engine& engine, JobQueue& queue, const Access& access, Metrics& metrics)
      : engine_(engine), queue_(queue), access_(access), metrics_(metrics) {}

  Status UploadArray(ServerContext* call, grpc::ServerReader<v1::UploadArrayRequest>* reader,
                     v1::UploadArrayResponse* response) override {
    return handle(call, __func__, [&](const Caller& caller) {
      response->set_sha256(receive_array(engine_, caller.owner, *reader));
    });
  }

  Status FindMissingArrays(ServerContext* call, const v1::FindMissingArraysRequest* request,
                           v1::FindMissingArraysResponse* response) override {
    return handle(call, __func__, [&](const Caller& caller) {
      for (const std::string& hash : request->sha256()) {
        if (!engine_.store.arrays.touch(ArrayStore::key(caller.owner, hash)))
          response->add_sha256(hash);
      }
    });
  }

  Status SubmitJob(ServerContext* call, const v1::SubmitJobRequest* request,
                   v1::SubmitJobResponse* response) override {
    return handle(call, __func__, [&](const Caller& caller) {
      *response->mutable_job() = queue_.submit(caller.owner, *request);
    });
  }

  Status GetJob(ServerContext* call, const v1::GetJobRequest* request,
                v1::GetJobResponse* response) override {
    return handle(call, __func__, [&](const Caller& caller) {
      *response->mutable_job() = queue_.get(caller.owner, request->id());
    });
  }

  Status ListJobs(ServerContext* call, const v1::ListJobsRequest* request,
                  v1::ListJobsResponse* response) override {
    return handle(call, __func__,
                  [&](const Caller& caller) { *response = queue_.list(caller.owner, *request); });
  }

  Status WatchJob(ServerContext* call, const v1::WatchJobRequest* request,
                  ServerWriter<v1::WatchJobResponse>* writer) override {
    return handle(call, __func__, [&](const Caller& caller) {
      queue_.watch(caller.owner, *request, caller.check, sender(writer));
    });
  }

  Status GetResult(ServerContext* call, const v1::GetResultRequest* request,
                   ServerWriter<v1::GetResultResponse>* writer) override {
    return handle(call, __func__, [&](const Caller& caller) {
      send_result(engine_, caller, *request, queue_.result(caller.owner, request->id()),
                  sender(writer));
    });
  }

  Status CancelJob(ServerContext* call, const v1::CancelJobRequest* request,
                   v1::CancelJobResponse* response) override {
    return handle(call, __func__, [&](const Caller& caller) {
      *response->mutable_job() = queue_.cancel(caller.owner, request->id());
    });
  }

  Status ResumeJob(ServerContext* call, const v1::ResumeJobRequest* request,
                   v1::ResumeJobResponse* response) override {
    return handle(call, __func__, [&](const Caller& caller) {
      *response->mutable_job() = queue_.resume(caller.owner, *request);
    });
  }

  Status DeleteJob(ServerContext* call, const v1::DeleteJobRequest* request,
                   v1::DeleteJobResponse* /*response*/) override {
    return handle(call, __func__,
                  [&](const Caller& caller) { queue_.remove(caller.owner, request->id()); });
  }

  Status Simulate(ServerContext* call, const v1::SimulateRequest* request,
                  ServerWriter<v1::SimulateResponse>* writer) override {
    return handle(call, __func__, [&](const Caller& caller) {
      answer(simulate_call, engine_, caller, *request, writer);
    });
  }

  Status Evaluate(ServerContext* call, const v1::EvaluateRequest* request,
                  ServerWriter<v1::EvaluateResponse>* writer) override {
    return handle(call, __func__, [&](const Caller& caller) {
      answer(evaluate_call, engine_, caller, *request, writer);
    });
  }

  Status Linearize(ServerContext* call, const v1::LinearizeRequest* request,
                   ServerWriter<v1::LinearizeResponse>* writer) override {
    return handle(call, __func__, [&](const Caller& caller) {
      answer(linearize_call, engine_, caller, *request, writer);
    });
  }

  Status Scan(ServerContext* call, const v1::ScanRequest* request,
              ServerWriter<v1::ScanResponse>* writer) override {
    return handle(call, __func__, [&](const Caller& caller) {
      answer(scan_call, engine_, caller, *request, writer);
    });
  }

  Status Check(ServerContext* call, const v1::CheckRequest* request,
               v1::CheckResponse* response) override {
    return handle(call, __func__,
                  [&](const Caller& caller) { *response = check_call(engine_, caller, *request); });
  }

 private:
  // Authenticates, runs `body`, and reports how it went.
  Status handle(ServerContext* call, const char* method,
                const std::function<void(const Caller&)>& body) {
    const auto start = std::chrono::steady_clock::now();
    const Poll check = [&] {
      if (engine_.stopping) fail(Fault::kUnavailable, "the server is shutting down");
      if (call->IsCancelled()) fail(Fault::kCancelled, "the client has gone");
    };
    Status status;
    try {
      const Caller caller{access_.owner(*call), check};
      check();
      body(caller);
    } catch (...) {
      status = current_exception_status();
    }
    const double seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    const char* code = code_name(status.error_code());
    metrics_.count_call(method, code, seconds);
    log_event(status.ok() ? Level::kDebug : Level::kWarning, "call",
              {{"method", method},
               {"code", code},
               {"message", status.error_message()},
               {"peer", call->peer()},
               {"seconds", seconds}});
    return status;
  }

  Engine& engine_;
  JobQueue& queue_;
  const Access& access_;
  Metrics& metrics_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_service(Engine& engine, JobQueue& queue, const Access& access,
                                            Metrics& metrics) {
  return std::make_unique<Service>(engine, queue, access, metrics);
}

}  // namespace pdeinv::server
