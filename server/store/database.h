#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "common/files.h"

struct sqlite3;
struct sqlite3_stmt;

namespace pdeinv::server {

// One SQLite connection, for one thread at a time. Failures are thrown as Error.
class Database {
 public:
  struct Blob {
    std::string bytes;
  };
  using Value = std::variant<std::int64_t, double, std::string_view, Blob>;

  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    std::int64_t integer(int column) const;
    double real(int column) const;
    std::string bytes(int column) const;

   private:
    sqlite3_stmt* statement_;
  };

  // Whether a commit waits for the disk, or only survives the death of this process.
  enum class Durability { kSynced, kWritten };

  explicit Database(const Path& path);

  // Runs one statement, with `values` bound to its question marks.
  void run(const char* sql, std::initializer_list<Value> values = {},
           const std::function<void(const Row&)>& on_row = {});

  // The first column of the last row, or zero.
  std::int64_t integer(const char* sql, std::initializer_list<Value> values = {});

  void transact(Durability durability, const std::function<void()>& body);

 private:
  void check(int code) const;

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace pdeinv::server
