#include "server/store/database.h"

#include <sqlite3.h>

#include "server/error.h"

namespace pdeinv::server {
namespace {

// A null destructor tells SQLite that the bytes outlive the statement.
struct Binder {
  int operator()(std::int64_t value) const { return sqlite3_bind_int64(statement, index, value); }
  int operator()(double value) const { return sqlite3_bind_double(statement, index, value); }
  int operator()(std::string_view text) const {
    return sqlite3_bind_text64(statement, index, text.empty() ? "" : text.data(), text.size(),
                               nullptr, SQLITE_UTF8);
  }
  int operator()(const Database::Blob& blob) const {
    return sqlite3_bind_blob64(statement, index, blob.bytes.data(), blob.bytes.size(), nullptr);
  }

  sqlite3_stmt* statement;
  int index;
};

}  // namespace

std::int64_t Database::Row::integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

double Database::Row::real(int column) const { return sqlite3_column_double(statement_, column); }

std::string Database::Row::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return data == nullptr ? std::string()
                         : std::string(data, sqlite3_column_bytes(statement_, column));
}

Database::Database(const Path& path) : connection_(nullptr, sqlite3_close) {
  sqlite3* connection = nullptr;
  const int code = sqlite3_open(path.c_str(), &connection);
  connection_.reset(connection);
  check(code);
  sqlite3_busy_timeout(connection, 10'000);
  run("PRAGMA foreign_keys = ON");
}

void Database::run(const char* sql, std::initializer_list<Value> values,
                   const std::function<void(const Row&)>& on_row) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(connection_.get(), sql, -1, &statement, nullptr));
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  int index = 0;
  for (const Value& value : values) check(std::visit(Binder{statement, ++index}, value));
  int code = sqlite3_step(statement);
  for (; code == SQLITE_ROW; code = sqlite3_step(statement)) {
    if (on_row) on_row(Row(statement));
  }
  check(code);
}

std::int64_t Database::integer(const char* sql, std::initializer_list<Value> values) {
  std::int64_t result = 0;
  run(sql, values, [&](const Row& row) { result = row.integer(0); });
  return result;
}

void Database::transact(Durability durability, const std::function<void()>& body) {
  run(durability == Durability::kSynced ? "PRAGMA synchronous = FULL"
                                        : "PRAGMA synchronous = NORMAL");
  run("BEGIN IMMEDIATE");
  try {
    body();
    run("COMMIT");
  } catch (...) {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::check(int code) const {
  if (code == SQLITE_OK || code == SQLITE_DONE) return;
  const char* cause = sqlite3_errmsg(connection_.get());
  if (code == SQLITE_FULL || code == SQLITE_IOERR) {
    fail(Fault::kExhausted, "cannot write the job database ({}); free space in the state directory",
         cause);
  }
  fail(Fault::kDataLoss, "cannot use the job database in the state directory: {}", cause);
}

}  // namespace pdeinv::server
