#include "client/formats/matrix_market.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <sstream>

#include "client/error.h"
#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

using Words = std::vector<std::string>;

class MatrixReader {
 public:
  explicit MatrixReader(const Path& path)
      : name_(path.string()), text_(decode_text(MappedFile(path).bytes(), name_)) {}

  NdArray read() {
    read_banner();
    const Words sizes = next_line(coordinate_ ? 3 : 2, "the matrix's size");
    const std::int64_t rows = integer(sizes[0], 1, INT32_MAX);
    const std::int64_t columns = integer(sizes[1], 1, INT32_MAX);
    if (symmetry_ != "general" && rows != columns) refuse("a {} matrix must be square", symmetry_);
    matrix_.sparse_shape = {rows, columns};
    if (coordinate_) {
      read_coordinates(integer(sizes[2], 0, INT64_MAX));
    } else {
      read_columns();
    }
    if (!words().empty()) refuse("there are more entries than the size line says");
    if (matrix_.numbers.empty()) store(0, 0, 0);
    matrix_.shape = {std::ssize(matrix_.numbers) / (matrix_.is_complex ? 6 : 3), 3};
    return std::move(matrix_);
  }

 private:
  template <typename... Args>
  [[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) const {
    fail("{}:{}: {}", name_, line_, fmt::format(format, std::forward<Args>(args)...));
  }

  // Of the next line that is neither empty nor, after the banner, a comment. None at the end.
  Words words() {
    for (std::string line; std::getline(text_, line);) {
      ++line_;
      std::istringstream stream(
          lower_case(symmetry_.empty() ? line : line.substr(0, line.find('%'))));
      Words found{std::istream_iterator<std::string>(stream), {}};
      if (!found.empty()) return found;
    }
    return {};
  }

  Words next_line(std::size_t count, const char* what) {
    Words found = words();
    if (found.empty()) refuse("the file ends where {} should be", what);
    if (found.size() != count)
      refuse("expected {} as {} numbers, not {}", what, count, found.size());
    return found;
  }

  void read_banner() {
    const Words banner = words();
    if (banner.size() != 5 || !banner[0].ends_with("%matrixmarket") || banner[1] != "matrix") {
      refuse("expected a first line like `%%MatrixMarket matrix coordinate real general`");
    }
    const auto one_of = [&](const std::string& word, const Words& known) {
      if (std::ranges::count(known, word) == 0)
        refuse("{} is none of {}", in_quotes(word), fmt::join(known, ", "));
      return word;
    };
    coordinate_ = one_of(banner[2], {"coordinate", "array"}) == "coordinate";
    const std::string field =
        one_of(banner[3], {"real", "double", "integer", "complex", "pattern"});
    symmetry_ = one_of(banner[4], {"general", "symmetric", "skew-symmetric", "hermitian"});
    matrix_.is_complex = field == "complex";
    value_words_ = field == "pattern" ? 0 : 1 + static_cast<int>(matrix_.is_complex);
    if (value_words_ == 0 && !coordinate_) refuse("a pattern must be in coordinate form");
  }

  std::int64_t integer(const std::string& word, std::int64_t low, std::int64_t high) const {
    const std::optional<std::int64_t> number = parse_integer(word);
    if (!number || *number < low || *number > high)
      refuse("{} is not a whole number from {} to {}", in_quotes(word), low, high);
    return *number;
  }

  // From the last words of a line.
  std::complex<double> value(const Words& line) const {
    std::array<double, 2> parts{1, 0};
    for (std::size_t i = 0; i < value_words_; ++i) {
      const std::string& word = line[line.size() - value_words_ + i];
      const std::optional<double> number = parse_real(word);
      if (!number) refuse("{} is not a number with a decimal point", in_quotes(word));
      parts[i] = *number;
    }
    return {parts[0], parts[1]};
  }

  void read_coordinates(std::int64_t count) {
    bool has_upper = false;
    bool has_lower = false;
    for (std::int64_t k = 0; k < count; ++k) {
      const Words line = next_line(2 + value_words_, "an entry");
      const std::int64_t row = integer(line[0], 1, matrix_.sparse_shape[0]) - 1;
      const std::int64_t column = integer(line[1], 1, matrix_.sparse_shape[1]) - 1;
      has_upper = has_upper || column > row;
      has_lower = has_lower || column < row;
      if (symmetry_ != "general" && has_upper && has_lower) {
        refuse("a {} matrix lists one triangle, and this has both; call it general", symmetry_);
      }
      add(row, column, value(line));
    }
  }

  void read_columns() {
    for (std::int64_t column = 0; column < matrix_.sparse_shape[1]; ++column) {
      const std::int64_t first =
          symmetry_ == "general" ? 0 : column + static_cast<int>(symmetry_ == "skew-symmetric");
      for (std::int64_t row = first; row < matrix_.sparse_shape[0]; ++row) {
        const std::complex<double> entry = value(next_line(value_words_, "an entry"));
        if (entry != 0.0) add(row, column, entry);
      }
    }
  }

  void add(std::int64_t i, std::int64_t j, std::complex<double> entry) {
    store(i, j, entry);
    if (i == j || symmetry_ == "general") return;
    if (symmetry_ == "hermitian") entry = std::conj(entry);
    store(j, i, symmetry_ == "skew-symmetric" ? -entry : entry);
  }

  void store(std::int64_t i, std::int64_t j, std::complex<double> entry) {
    for (const std::complex<double> part :
         {std::complex(static_cast<double>(i)), std::complex(static_cast<double>(j)), entry}) {
      matrix_.numbers.push_back(part.real());
      if (matrix_.is_complex) matrix_.numbers.push_back(part.imag());
    }
  }

  std::string name_;
  std::istringstream text_;
  int line_ = 0;
  bool coordinate_ = true;
  std::size_t value_words_ = 1;
  std::string symmetry_;
  NdArray matrix_;
};

}  // namespace

NdArray read_matrix_market(const Path& path) { return MatrixReader(path).read(); }

NdArray to_dense(const NdArray& sparse) {
  constexpr std::int64_t kMaxElements = 200'000'000;
  const std::int64_t rows = sparse.sparse_shape[0];
  const std::int64_t columns = sparse.sparse_shape[1];
  if (rows * columns > kMaxElements)
    fail("a {} × {} matrix is too large to fill in", rows, columns);
  const std::size_t parts = sparse.is_complex ? 2 : 1;
  NdArray dense{sparse.sparse_shape, std::vector<double>(parts * rows * columns),
                sparse.is_complex};
  for (std::size_t i = 0; i < sparse.numbers.size(); i += 3 * parts) {
    const auto at = static_cast<std::size_t>(sparse.numbers[i] * static_cast<double>(columns) +
                                             sparse.numbers[i + parts]);
    for (std::size_t part = 0; part < parts; ++part)
      dense.numbers[parts * at + part] += sparse.numbers[i + 2 * parts + part];
  }
  return dense;
}

}  // namespace pdeinv::client
