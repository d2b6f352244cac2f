#pragma once

#include <string>
#include <vector>

#include "common/files.h"

namespace pdeinv::client {

// A text file whose lines differ in their number of cells, read from the top. It takes the same
// encodings, separators and decimal marks as Table, and skips empty lines.
class NumberLines {
 public:
  struct Line {
    int number = 0;
    std::string text;  // Without a comment.
    std::vector<std::string> cells;
    std::string comment;  // What follows '#'.

    // Whether its first cell is a number.
    bool is_numeric() const;
  };

  explicit NumberLines(const Path& path);

  const std::string& name() const { return name_; }
  const std::vector<Line>& all() const { return lines_; }

  // Takes the lines up to the next numeric one.
  std::vector<Line> take_text();
  bool has_more() const;
  // The line that is taken next, which must exist.
  const Line& peek() const { return lines_.at(next_); }

  // Each takes the next numeric line. `what` names it, should the file end first.
  const Line& take(const char* what);
  std::vector<double> take_numbers(const char* what, std::size_t least, std::size_t most);
  int take_count(const char* what);

  // An empty cell is NaN.
  std::vector<double> numbers(const Line& line) const;

  [[noreturn]] void refuse(const Line& line, const std::string& why) const;

 private:
  std::string name_;
  std::vector<Line> lines_;
  std::size_t next_ = 0;
};

// The cells of a line. With `commas`, those part cells too.
std::vector<std::string> split_line(std::string_view text, bool commas);

}  // namespace pdeinv::client
