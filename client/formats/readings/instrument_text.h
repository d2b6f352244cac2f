#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files.h"

namespace pdeinv::client {

// The lines of a file that an instrument has written. Lines are given by their index, from 0.
class InstrumentText {
 public:
  explicit InstrumentText(const Path& path);

  const std::string& name() const { return name_; }
  const std::vector<std::string>& lines() const { return lines_; }
  std::size_t size() const { return lines_.size(); }

  // The first line from `from` on that holds a phrase, which is given in lower case; size() if
  // there is none.
  std::size_t find(std::string_view phrase, std::size_t from = 0) const;
  bool has(std::string_view phrase) const { return find(phrase) < size(); }

  // The words after a phrase in the first line that has it; none if no line does.
  std::vector<std::string> words_after(std::string_view phrase) const;

  // A line's cells between blanks or semicolons. With `commas`, those part cells too.
  std::vector<std::string> cells(std::size_t line, bool commas = false) const;

  // A cell's number, with a decimal point or comma; the file must keep to one of the two. `what`
  // names the cell in an error.
  double number(std::size_t line, const std::string& cell, std::string_view what);

  [[noreturn]] void refuse(std::size_t line, const std::string& why) const;

 private:
  std::string name_;
  std::vector<std::string> lines_;
  std::vector<std::string> lowered_;
  char decimal_mark_ = 0;
};

// The remark for a file that states another number of readings than it has; nothing if they agree.
std::optional<std::string> doubt_count(std::optional<std::int64_t> stated, std::size_t found);

}  // namespace pdeinv::client
