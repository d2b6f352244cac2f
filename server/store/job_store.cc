#include "server/store/job_store.h"

#include "common/messages.h"
#include "server/error.h"

namespace pdeinv::server {
namespace {

using Durability = Database::Durability;

constexpr std::array kSchema1{
    R"(CREATE TABLE jobs (
         sequence INTEGER PRIMARY KEY AUTOINCREMENT,
         id TEXT NOT NULL UNIQUE,
         owner TEXT NOT NULL,
         request_id TEXT,
         request_hash TEXT NOT NULL,
         ended INTEGER NOT NULL,
         work REAL NOT NULL,
         crashes INTEGER NOT NULL,
         job BLOB NOT NULL,
         spec BLOB NOT NULL,
         UNIQUE (owner, request_id)))",
    "CREATE INDEX jobs_by_owner ON jobs (owner, sequence)",
    R"(CREATE TABLE records (
         job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
         position INTEGER NOT NULL,
         record BLOB NOT NULL,
         PRIMARY KEY (job, position)) WITHOUT ROWID)",
    R"(CREATE TABLE job_arrays (
         job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
         array_key TEXT NOT NULL,
         PRIMARY KEY (job, array_key)) WITHOUT ROWID)",
    "CREATE INDEX job_arrays_by_key ON job_arrays (array_key)"};

constexpr const char* kToSchema2 = "ALTER TABLE jobs ADD COLUMN resolved_spec BLOB";

Database::Blob to_blob(const google::protobuf::Message& message) {
  return {message.SerializeAsString()};
}

template <typename Message>
Message from_blob(const std::string& bytes) {
  Message message;
  if (!message.ParseFromString(bytes)) fail(Fault::kDataLoss, "the job database is damaged");
  return message;
}

template <typename T>
std::optional<T> only(std::vector<T> found) {
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

}  // namespace

JobStore::JobStore(const Path& path, const ArrayStore& arrays)
    : arrays_(arrays), writer_(path), reader_(path) {
  const std::int64_t version = writer_.integer("PRAGMA user_version");
  if (version > kSchemaVersion) {
    fail(Fault::kWrongState,
         "the state directory has schema version {}, and this server knows up to {}; upgrade it",
         version, kSchemaVersion);
  }
  writer_.run("PRAGMA journal_mode = WAL");
  if (version == kSchemaVersion) return;
  writer_.transact(Durability::kSynced, [&] {
    if (version == 0) {
      for (const char* statement : kSchema1) writer_.run(statement);
    }
    writer_.run(kToSchema2);
    writer_.run(fmt::format("PRAGMA user_version = {}", kSchemaVersion).c_str());
  });
}

std::int64_t JobStore::insert(const StoredJob& stored, StoredSpec spec, const Records& records) {
  const std::lock_guard lock(write_mutex_);
  std::int64_t sequence = 0;
  writer_.transact(Durability::kSynced, [&] {
    sequence = writer_.integer(
        "INSERT INTO jobs VALUES (NULL, ?, ?, NULLIF(?, ''), ?, 0, ?, 0, ?, ?, ?) RETURNING "
        "sequence",
        {stored.job.id(), stored.owner, stored.request_id, stored.request_hash, stored.work,
         to_blob(stored.job), to_blob(spec.requested), to_blob(spec.resolved.value())});
    for_each_array(spec.requested, [&](const v1::Array& array, const std::string& path) {
      if (array.sha256().empty()) return;
      const std::string key = ArrayStore::key(stored.owner, array.sha256());
      if (!arrays_.touch(key)) fail(Fault::kWrongState, "{}: not on the server; upload it", path);
      writer_.run("INSERT OR IGNORE INTO job_arrays VALUES (?, ?)", {sequence, key});
    });
    write_records(sequence, records);
  });
  return sequence;
}

void JobStore::save(std::int64_t sequence, const v1::Job& job,
                    std::span<const v1::IterationRecord> records) {
  const std::lock_guard lock(write_mutex_);
  writer_.transact(Durability::kSynced, [&] {
    writer_.run("UPDATE jobs SET job = ?, ended = ? WHERE sequence = ?",
                {to_blob(job), std::int64_t{has_ended(job) ? 1 : 0}, sequence});
    writer_.run("DELETE FROM records WHERE job = ? AND position > ?",
                {sequence, job.has_latest() ? job.latest().index() : -1});
    write_records(sequence, records);
  });
}

void JobStore::write_records(std::int64_t sequence, std::span<const v1::IterationRecord> records) {
  for (const v1::IterationRecord& record : records) {
    writer_.run("INSERT OR REPLACE INTO records VALUES (?, ?, ?)",
                {sequence, record.index(), to_blob(record)});
  }
}

void JobStore::replace_spec(std::int64_t sequence, const StoredSpec& spec) {
  const std::lock_guard lock(write_mutex_);
  writer_.transact(Durability::kSynced, [&] {
    writer_.run("UPDATE jobs SET spec = ?, resolved_spec = ? WHERE sequence = ?",
                {to_blob(spec.requested), to_blob(spec.resolved.value()), sequence});
  });
}

void JobStore::set_crashes(std::int64_t sequence, int crashes) {
  const std::lock_guard lock(write_mutex_);
  writer_.transact(Durability::kWritten, [&] {
    writer_.run("UPDATE jobs SET crashes = ?1 WHERE sequence = ?2 AND crashes != ?1",
                {crashes, sequence});
  });
}

void JobStore::remove(std::int64_t sequence) {
  const std::lock_guard lock(write_mutex_);
  std::vector<std::string> keys;
  writer_.transact(Durability::kSynced, [&] {
    writer_.run("SELECT array_key FROM job_arrays WHERE job = ?", {sequence},
                [&](const Database::Row& row) { keys.push_back(row.bytes(0)); });
    writer_.run("DELETE FROM jobs WHERE sequence = ?", {sequence});
  });
  remove_unreferenced(keys);
}

void JobStore::remove_idle_arrays(std::chrono::seconds age) {
  const std::lock_guard lock(write_mutex_);
  remove_unreferenced(arrays_.unused_for(age));
}

void JobStore::remove_unreferenced(const std::vector<std::string>& keys) {
  for (const std::string& key : keys) {
    if (writer_.integer("SELECT 1 FROM job_arrays WHERE array_key = ? LIMIT 1", {key}) == 0) {
      arrays_.remove(key);
    }
  }
}

std::vector<StoredJob> JobStore::select(const std::string& condition,
                                        std::initializer_list<Database::Value> values) {
  const std::string sql =
      "SELECT sequence, owner, request_id, request_hash, job, work, crashes FROM jobs WHERE " +
      condition;
  std::vector<StoredJob> jobs;
  const std::lock_guard lock(read_mutex_);
  reader_.run(sql.c_str(), values, [&](const Database::Row& row) {
    jobs.push_back({row.integer(0), row.bytes(1), row.bytes(2), row.bytes(3),
                    from_blob<v1::Job>(row.bytes(4)), row.real(5),
                    static_cast<int>(row.integer(6))});
  });
  return jobs;
}

std::optional<StoredJob> JobStore::find(const std::string& owner, const std::string& id) {
  return only(select("id = ? AND owner = ?", {id, owner}));
}

std::optional<StoredJob> JobStore::find_request(const std::string& owner,
                                                const std::string& request_id) {
  return only(select("owner = ? AND request_id = ?", {owner, request_id}));
}

bool JobStore::contains(const std::string& id) { return !select("id = ?", {id}).empty(); }

std::vector<StoredJob> JobStore::list(const std::string& owner, std::int64_t sequence, int count) {
  return select("owner = ? AND sequence < ? ORDER BY sequence DESC LIMIT ?",
                {owner, sequence, count});
}

std::vector<StoredJob> JobStore::unfinished() { return select("ended = 0 ORDER BY sequence", {}); }

StoredSpec JobStore::spec(std::int64_t sequence) {
  std::optional<StoredSpec> spec;
  const std::lock_guard lock(read_mutex_);
  reader_.run("SELECT spec, resolved_spec IS NOT NULL, resolved_spec FROM jobs WHERE sequence = ?",
              {sequence}, [&](const Database::Row& row) {
                spec = {from_blob<v1::JobSpec>(row.bytes(0))};
                if (row.integer(1) != 0) spec->resolved = from_blob<v1::JobSpec>(row.bytes(2));
              });
  if (!spec) fail(Fault::kNotFound, "the job has been deleted");
  return *spec;
}

Records JobStore::records(std::int64_t sequence, int begin, int end) {
  Records records;
  const std::lock_guard lock(read_mutex_);
  reader_.run(
      "SELECT record FROM records WHERE job = ? AND position >= ? AND position < ? "
      "ORDER BY position",
      {sequence, begin, end}, [&](const Database::Row& row) {
        records.push_back(from_blob<v1::IterationRecord>(row.bytes(0)));
      });
  return records;
}

}  // namespace pdeinv::server
