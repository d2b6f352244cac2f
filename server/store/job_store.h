#pragma once

#include <chrono>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "pdeinv/v1/service.pb.h"
#include "server/store/array_store.h"
#include "server/store/database.h"

namespace pdeinv::server {

using Records = std::vector<v1::IterationRecord>;

struct StoredJob {
  std::int64_t sequence = 0;  // The order of submission.
  std::string owner;
  std::string request_id;
  std::string request_hash;
  v1::Job job;
  double work = 0;  // Estimated multiply-adds, for the queue.
  int crashes = 0;  // Runs that ended with the server, since the job last saved progress.
};

// What a job is to do.
struct StoredSpec {
  // The keys that the user and the recipe set. They tell a later change which keys are defaults.
  v1::JobSpec requested;
  // With every default written out, so that no later release chooses another. It is what runs. A
  // job of schema 1 lacks it until it next runs, and its recipe has not been followed.
  std::optional<v1::JobSpec> resolved;
};

// Jobs, their specs and their histories, in SQLite. Reads never wait for a write.
class JobStore {
 public:
  static constexpr int kSchemaVersion = 2;

  JobStore(const Path& path, const ArrayStore& arrays);

  // Returns once the job is on the disk, with its sequence number. Throws Error if one of the
  // spec's arrays has gone.
  std::int64_t insert(const StoredJob& stored, StoredSpec spec, const Records& records);

  // Replaces the job's status, and its history from the first of `records` on.
  void save(std::int64_t sequence, const v1::Job& job,
            std::span<const v1::IterationRecord> records);

  // It must have the arrays that the job was stored with.
  void replace_spec(std::int64_t sequence, const StoredSpec& spec);

  void set_crashes(std::int64_t sequence, int crashes);

  // Also removes the arrays that no other job uses.
  void remove(std::int64_t sequence);

  // Removes the arrays that belong to no job and that no call has used for so long.
  void remove_idle_arrays(std::chrono::seconds age);

  std::optional<StoredJob> find(const std::string& owner, const std::string& id);
  std::optional<StoredJob> find_request(const std::string& owner, const std::string& request_id);
  bool contains(const std::string& id);
  // Newest first, among those submitted before `sequence`.
  std::vector<StoredJob> list(const std::string& owner, std::int64_t sequence, int count);
  std::vector<StoredJob> unfinished();
  StoredSpec spec(std::int64_t sequence);
  // Those with an index in [begin, end).
  Records records(std::int64_t sequence, int begin, int end);

 private:
  std::vector<StoredJob> select(const std::string& condition,
                                std::initializer_list<Database::Value> values);
  void write_records(std::int64_t sequence, std::span<const v1::IterationRecord> records);
  void remove_unreferenced(const std::vector<std::string>& keys);

  const ArrayStore& arrays_;
  std::mutex write_mutex_;
  Database writer_;
  std::mutex read_mutex_;
  Database reader_;
};

}  // namespace pdeinv::server
