#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/job/job_file.h"
#include "pdeinv/v1/service.pb.h"

namespace pdeinv::client {

struct ConnectionOptions {
  std::string server;
  std::string token;
  Path token_file;
  bool tls = false;
  Path ca;
  Path cert;
  Path key;
  bool insecure = false;
  bool is_private = false;  // Started by this process, so nobody will bring it back.
  // How long to keep trying a server that has answered before.
  double reconnect_seconds = 300;
};

// The server could not be reached, so whether it acted on the request is unknown.
class Outage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using NamedArrays = std::map<std::string, NdArray>;

struct Result {
  v1::Job job;
  v1::JobSpec spec;
  std::vector<v1::IterationRecord> records;
  NamedArrays arrays;
};

struct CallResult {
  v1::CallSummary summary;
  NamedArrays arrays;
};

// The API as plain calls. Each rides out a server restart, and throws what it cannot.
class Connection {
 public:
  explicit Connection(const ConnectionOptions& options);
  ~Connection();

  v1::Job submit(const LoadedJob& job, const std::string& request_id);
  v1::Job resume(const v1::ResumeJobRequest& request);
  v1::Job get(const std::string& id);
  std::vector<v1::Job> list();
  v1::Job cancel(const std::string& id);
  void remove(const std::string& id);

  // Passes on each event once, and returns the job as it ended.
  v1::Job watch(const std::string& id, int first_index,
                const std::function<void(const v1::WatchJobResponse&)>& on_event);

  Result fetch(const std::string& id, const std::vector<std::string>& arrays);
  CallResult simulate(const LoadedJob& job);
  CallResult evaluate(const v1::EvaluateRequest& request, const Uploads& uploads);

  CallResult scan(const v1::ScanRequest& request, const Uploads& uploads);
  v1::CheckResponse check(const LoadedJob& job);

  // By the standard gRPC health check.
  bool is_serving();

 private:
  class Channel;
  std::unique_ptr<Channel> channel_;
};

}  // namespace pdeinv::client
