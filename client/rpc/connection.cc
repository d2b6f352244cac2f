#include "client/rpc/connection.h"

#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <thread>

#include "client/error.h"
#include "client/rpc/interrupt.h"
#include "common/address.h"
#include "common/grpc_library.h"
#include "common/messages.h"
#include "pdeinv/v1/service.grpc.pb.h"

namespace pdeinv::client {
namespace {

using grpc::ClientContext;
using grpc::Status;
using Stub = v1::InversionService::Stub;

bool uses_tls(const ConnectionOptions& options) {
  return options.tls || !options.ca.empty() || !options.cert.empty();
}

std::shared_ptr<grpc::Channel> open_channel(const ConnectionOptions& options) {
  if (!is_address(options.server)) {
    fail("--server: {} is not HOST:PORT or unix:PATH", in_quotes(options.server));
  }
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  start_grpc_for_good();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kMaxMessageBytes);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5000);  // Really the time to connect.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  if (is_local_address(options.server)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto pem = [](const Path& path) { return path.empty() ? "" : read_file(path); };
  return grpc::CreateCustomChannel(
      options.server,
      uses_tls(options)
          ? grpc::SslCredentials({pem(options.ca), pem(options.key), pem(options.cert)})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

std::string read_token(const ConnectionOptions& options) {
  const Path& file = options.token_file;
  std::string token(trim(file.empty() ? options.token : decode_text(read_file(file), file)));
  if (std::any_of(token.begin(), token.end(), [](char c) { return c <= ' ' || c > '~'; })) {
    fail("the token must be one word of ASCII, without its owner's name");
  }
  if (!token.empty() && !uses_tls(options) && !is_local_address(options.server) &&
      !options.insecure) {
    fail("the token would cross the network in the clear; pass --tls or --ca, or else --insecure");
  }
  return token;
}

// A server that stops mid-call shows up as any of these.
bool is_outage(const Status& status) {
  const grpc::StatusCode code = status.error_code();
  return code == grpc::UNAVAILABLE || code == grpc::CANCELLED || code == grpc::UNKNOWN;
}

void append(NamedArrays& arrays, const v1::ArrayChunk& chunk) {
  NdArray& array = arrays[chunk.name()];
  array.shape.assign(chunk.shape().begin(), chunk.shape().end());
  array.is_complex = chunk.is_complex();
  array.unit = chunk.unit();
  const std::size_t count = chunk.data().size() / sizeof(double);
  array.numbers.resize(array.numbers.size() + count);
  chunk.data().copy(reinterpret_cast<char*>(array.numbers.data() + array.numbers.size() - count),
                    count * sizeof(double));
}

// Adds the file's name to a message about one of the spec's arrays.
std::string with_file(std::string message, v1::JobSpec spec) {
  for_each_array(spec, [&](const v1::Array& array, const std::string& path) {
    if (!array.file().empty() && message.starts_with(path + ":")) {
      message.insert(path.size(), " (" + array.file() + ")");
    }
  });
  return message;
}

}  // namespace

class Connection::Channel {
 public:
  using Attempt = std::function<Status()>;

  explicit Channel(const ConnectionOptions& options)
      : options_(options),
        token_(read_token(options)),
        channel_(open_channel(options)),
        stub_(channel_) {}

  const std::shared_ptr<grpc::Channel>& raw() const { return channel_; }

  template <typename Request, typename Response>
  Status unary(Status (Stub::*method)(ClientContext*, const Request&, Response*),
               const Request& request, Response& response) {
    return (stub_.*method)(context().get(), request, &response);
  }

  template <typename Request, typename Response, typename OnPart>
  Status stream(std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(ClientContext*,
                                                                              const Request&),
                const Request& request, OnPart on_part) {
    const auto call = context();
    const auto reader = (stub_.*method)(call.get(), request);
    for (Response part; reader->Read(&part);) {
      answered();
      on_part(part);
    }
    return reader->Finish();
  }

  template <typename Request, typename Response>
  Response call(Status (Stub::*method)(ClientContext*, const Request&, Response*),
                const Request& request) {
    Response response;
    persist([&] { return unary(method, request, response); });
    return response;
  }

  // Repeats `attempt` through an outage; throws any other failure.
  void persist(const Attempt& attempt, const v1::JobSpec& about = {}) {
    Status status = attempt();
    for (; is_outage(status); status = attempt()) wait_out(status);
    answered();
    if (!status.ok()) fail("{}", with_file(status.error_message(), about));
  }

  // Uploads what the server lacks before each attempt. An array can be deleted or found damaged
  // in between, which a second round mends.
  void persist_with(const Uploads& uploads, const v1::JobSpec& about, const Attempt& attempt) {
    persist(
        [&] {
          Status status;
          for (std::size_t round = 0; round <= uploads.size(); ++round) {
            if (status = upload_missing(uploads); status.ok()) status = attempt();
            const grpc::StatusCode code = status.error_code();
            if (code != grpc::FAILED_PRECONDITION && code != grpc::DATA_LOSS) break;
          }
          return status;
        },
        about);
  }

 private:
  std::unique_ptr<ClientContext> context() const {
    auto call = std::make_unique<ClientContext>();
    if (!token_.empty()) call->AddMetadata("authorization", "Bearer " + token_);
    return call;
  }

  void answered() {
    has_answered_ = true;
    if (std::exchange(outage_start_, std::nullopt)) note("reconnected");
  }

  void wait_out(const Status& status) {
    defer_to_interrupt();
    const auto now = std::chrono::steady_clock::now();
    const double waited = std::chrono::duration<double>(now - outage_start_.value_or(now)).count();
    if (options_.is_private) throw Outage("the server stopped, perhaps for lack of memory");
    if (!has_answered_ || waited >= options_.reconnect_seconds) {
      throw Outage(fmt::format(
          "cannot reach the server at {} ({}); check that pdeinv-server is running there, {}",
          options_.server, status.error_message(),
          uses_tls(options_) ? "and that the certificates match"
                             : "and pass --ca or --tls if it uses TLS"));
    }
    if (!outage_start_) {
      note(fmt::format("lost the server; trying for {:g} s", options_.reconnect_seconds));
      outage_start_ = now;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }

  Status upload_missing(const Uploads& uploads) {
    v1::FindMissingArraysRequest request;
    v1::FindMissingArraysResponse missing;
    for (const auto& [hash, numbers] : uploads) request.add_sha256(hash);
    Status status = unary(&Stub::FindMissingArrays, request, missing);
    if (status.ok()) answered();
    for (const std::string& hash : missing.sha256()) {
      if (status.ok()) status = upload(bytes_view(uploads.at(hash)));
    }
    return status;
  }

  Status upload(std::string_view bytes) {
    const auto call = context();
    v1::UploadArrayResponse response;
    const auto writer = stub_.UploadArray(call.get(), &response);
    v1::UploadArrayRequest piece;
    piece.set_total_size(std::ssize(bytes));
    for (std::size_t sent = 0; sent < bytes.size(); sent += kChunkBytes) {
      piece.set_data(std::string(bytes.substr(sent, kChunkBytes)));
      if (!writer->Write(piece)) break;
    }
    writer->WritesDone();
    return writer->Finish();
  }

  ConnectionOptions options_;
  std::string token_;
  std::shared_ptr<grpc::Channel> channel_;
  Stub stub_;
  bool has_answered_ = false;
  std::optional<std::chrono::steady_clock::time_point> outage_start_;
};

namespace {

template <typename Request>
Request about_job(const std::string& id) {
  if (!is_utf8(id)) fail("{} is not a job's id", in_quotes(id));
  Request request;
  request.set_id(id);
  return request;
}

auto collect_into(CallResult& result) {
  result = {};
  return [&result](const auto& part) {
    if (part.has_summary()) result.summary = part.summary();
    if (part.has_chunk()) append(result.arrays, part.chunk());
  };
}

}  // namespace

Connection::Connection(const ConnectionOptions& options)
    : channel_(std::make_unique<Channel>(options)) {}

Connection::~Connection() = default;

v1::Job Connection::submit(const LoadedJob& job, const std::string& request_id) {
  v1::SubmitJobRequest request;
  *request.mutable_spec() = job.spec;
  request.set_request_id(request_id);
  v1::SubmitJobResponse response;
  channel_->persist_with(job.uploads, job.spec,
                         [&] { return channel_->unary(&Stub::SubmitJob, request, response); });
  return response.job();
}

v1::Job Connection::resume(const v1::ResumeJobRequest& request) {
  return channel_->call(&Stub::ResumeJob, request).job();
}

v1::Job Connection::get(const std::string& id) {
  return channel_->call(&Stub::GetJob, about_job<v1::GetJobRequest>(id)).job();
}

std::vector<v1::Job> Connection::list() {
  std::vector<v1::Job> jobs;
  v1::ListJobsRequest request;
  do {
    const v1::ListJobsResponse page = channel_->call(&Stub::ListJobs, request);
    jobs.insert(jobs.end(), page.jobs().begin(), page.jobs().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return jobs;
}

v1::Job Connection::cancel(const std::string& id) {
  return channel_->call(&Stub::CancelJob, about_job<v1::CancelJobRequest>(id)).job();
}

void Connection::remove(const std::string& id) {
  channel_->call(&Stub::DeleteJob, about_job<v1::DeleteJobRequest>(id));
}

v1::Job Connection::watch(const std::string& id, int first_index,
                          const std::function<void(const v1::WatchJobResponse&)>& on_event) {
  auto request = about_job<v1::WatchJobRequest>(id);
  v1::Job job;
  channel_->persist([&] {
    request.set_first_index(first_index);
    return channel_->stream(&Stub::WatchJob, request, [&](const v1::WatchJobResponse& event) {
      if (event.has_record()) first_index = event.record().index() + 1;
      if (event.has_job()) job = event.job();
      on_event(event);
    });
  });
  return job;
}

Result Connection::fetch(const std::string& id, const std::vector<std::string>& arrays) {
  auto request = about_job<v1::GetResultRequest>(id);
  request.mutable_arrays()->Add(arrays.begin(), arrays.end());
  Result result;
  channel_->persist([&] {
    result = {};
    return channel_->stream(&Stub::GetResult, request, [&](const v1::GetResultResponse& part) {
      if (part.has_job()) result.job = part.job();
      if (part.has_spec()) result.spec = part.spec();
      if (part.has_record()) result.records.push_back(part.record());
      if (part.has_chunk()) append(result.arrays, part.chunk());
    });
  });
  return result;
}

CallResult Connection::simulate(const LoadedJob& job) {
  v1::SimulateRequest request;
  *request.mutable_spec() = job.spec;
  CallResult result;
  channel_->persist_with(job.uploads, job.spec, [&] {
    return channel_->stream(&Stub::Simulate, request, collect_into(result));
  });
  return result;
}

CallResult Connection::evaluate(const v1::EvaluateRequest& request, const Uploads& uploads) {
  CallResult result;
  channel_->persist_with(uploads, request.spec(), [&] {
    return channel_->stream(&Stub::Evaluate, request, collect_into(result));
  });
  return result;
}

CallResult Connection::scan(const v1::ScanRequest& request, const Uploads& uploads) {
  CallResult result;
  channel_->persist_with(uploads, request.spec(), [&] {
    return channel_->stream(&Stub::Scan, request, collect_into(result));
  });
  return result;
}

v1::CheckResponse Connection::check(const LoadedJob& job) {
  v1::CheckRequest request;
  *request.mutable_spec() = job.spec;
  v1::CheckResponse response;
  channel_->persist_with(job.uploads, job.spec,
                         [&] { return channel_->unary(&Stub::Check, request, response); });
  return response;
}

bool Connection::is_serving() {
  // The request is empty, and the answer SERVING is these two bytes.
  const std::string serving = "\x08\x01";
  const grpc::Slice empty;
  const grpc::ByteBuffer request(&empty, 1);
  grpc::ByteBuffer response;
  channel_->persist([&] {
    ClientContext call;
    call.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(10));
    grpc::CompletionQueue queue;
    const auto reader =
        grpc::GenericStub(channel_->raw())
            .PrepareUnaryCall(&call, "/grpc.health.v1.Health/Check", request, &queue);
    Status status;
    reader->StartCall();
    reader->Finish(&response, &status, &status);
    void* tag = nullptr;
    bool is_ok = false;
    queue.Next(&tag, &is_ok);
    return status;
  });
  grpc::Slice bytes;
  return response.DumpToSingleSlice(&bytes).ok() &&
         std::string(bytes.begin(), bytes.end()) == serving;
}

}  // namespace pdeinv::client
