#include "client/formats/array_records.h"

#include <cmath>

#include "client/error.h"
#include "client/formats/array_file.h"

namespace pdeinv::client {

ArrayRecords::ArrayRecords(const Path& path, v1::FileOptions given, std::size_t receivers)
    : RecordFile(path, std::move(given)) {
  v1::FileOptions plain;
  plain.set_format(format_of(path, options()));
  ArrayFile file = read_array_file(path, plain);
  array_ = std::move(file.array);
  remarks_ = std::move(file.remarks);
  std::vector<std::int64_t>& shape = array_.shape;
  if (array_.is_complex || shape.size() < 2 || shape.size() > 3 || array_.numbers.empty()) {
    fail(
        "{} has {} shape {}; traces are real, and [source, receiver, sample] or [receiver, sample]",
        name(), array_.is_complex ? "complex numbers of" : "the", format_shape(shape));
  }
  if (shape.size() == 3) return;
  const auto fits = [&](int axis) { return std::cmp_equal(shape[axis], receivers); };
  if (fits(0) == fits(1) ? plain.format() == v1::FileOptions::FORMAT_TEXT : fits(1))
    array_ = transposed(array_);
  shape.insert(shape.begin(), 1);
}

std::vector<double> ArrayRecords::read(int trace) const {
  const auto first = array_.numbers.begin() + trace * array_.shape[2];
  return {first, first + array_.shape[2]};
}

TraceHeader ArrayRecords::stated_header(int trace) const {
  const auto channels = static_cast<int>(array_.shape[1]);
  return {.record = trace / channels + 1, .channel = trace % channels + 1};
}

}  // namespace pdeinv::client
