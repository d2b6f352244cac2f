#pragma once

#include <string>
#include <vector>

#include "client/formats/nd_array.h"
#include "common/files.h"

namespace pdeinv::client {

// Delimited text as people and spreadsheets save it: any common encoding and line end; commas,
// semicolons, tabs, bars or spaces; quotes, comments, empty rows and titles; decimal commas.
// Where a number could be read in two ways, it throws and names the line.
class Table {
 public:
  explicit Table(const Path& path);
  Table(std::string name, const std::vector<std::string>& lines);

  // The names in the header, in lower case and without a unit in brackets. Empty if there is none.
  const std::vector<std::string>& columns() const { return columns_; }

  // The unit that the header gives a column, as in "x (km)"; empty if none.
  const std::string& unit(std::size_t column) const { return units_[column]; }

  const std::string& name() const { return name_; }
  // What was assumed or left out.
  const std::vector<std::string>& remarks() const { return remarks_; }
  std::size_t rows() const { return rows_.size(); }
  int line(std::size_t row) const { return rows_[row].line; }
  std::string text(std::size_t row, std::size_t column) const;

  // Rows × the given columns. With `blanks`, an empty cell is NaN and not an error.
  NdArray numbers(const std::vector<std::size_t>& columns, bool blanks = false) const;

  // Rows × all columns.
  NdArray numbers() const;

 private:
  struct Row {
    int line = 0;
    bool is_comment = false;
    std::vector<std::string> cells;
    std::size_t delimiters = 0;
  };

  struct Evidence {
    std::string example;
    bool is_decimal = false;
  };

  void read_header(const Row& header);
  void drop_empty_columns();
  void drop_totals();
  bool ends_in_sums() const;
  std::vector<std::size_t> all_columns() const;
  Evidence find_mark(char mark, const std::vector<std::size_t>& columns) const;
  bool has_decimal_commas(const std::vector<std::size_t>& columns) const;

  std::string name_;
  char delimiter_ = ',';
  std::vector<std::string> columns_;
  std::vector<std::string> units_;
  std::vector<Row> rows_;
  std::vector<std::string> remarks_;
};

// The lines of a text file in any common encoding.
std::vector<std::string> read_lines(const Path& path);

// The metres in the unit of a file's column of positions. Throws if it is no unit of length.
double length_unit(const std::string& file, const std::string& column, const std::string& unit);

// The columns z, x and y of a table, in metres. Other columns, such as names, draw a warning.
NdArray read_position_table(const Path& path);

}  // namespace pdeinv::client
