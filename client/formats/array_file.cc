#include "client/formats/array_file.h"

#include <algorithm>
#include <map>
#include <set>

#include "client/error.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/matrix_market.h"
#include "client/formats/npy.h"
#include "client/formats/seg2_file.h"
#include "client/formats/table.h"

namespace pdeinv::client {
namespace {

using v1::FileOptions;

bool looks_like_text(std::string_view bytes) {
  try {
    // A multiple of four, so that no UTF-16 or UTF-32 character is cut in two.
    const std::string text = decode_text(bytes.substr(0, 4096), "");
    const auto is_plain = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\t'; };
    return 10 * std::ranges::count_if(text, is_plain) >= 9 * std::ssize(text);
  } catch (const std::runtime_error&) {
    return false;
  }
}

ArrayFile read_own_format(const Path& path, const FileOptions& options,
                          const std::vector<std::int64_t>& raw_shape) {
  const FileOptions::Format format = format_of(path, options);
  if (format == FileOptions::FORMAT_SEG2)
    fail("{} is SEG-2, which holds a shot record; it can only be a survey's data", path.string());
  if (holds_traces(format))
    return read_section(TraceFile(path, format == FileOptions::FORMAT_SU, options));
  if (format == FileOptions::FORMAT_RAW) return read_raw(path, raw_shape, options);
  if (format == FileOptions::FORMAT_MATRIX_MARKET) return {to_dense(read_matrix_market(path))};
  ArrayFile file;
  if (format == FileOptions::FORMAT_NPY) {
    file.array = read_npy(path);
  } else {
    const Table table(path);
    file = {.array = table.numbers(), .remarks = table.remarks()};
  }
  if (options.fastest() == FileOptions::AXIS_Z && file.array.shape.size() == 2 &&
      !file.array.is_complex)
    file.array = transposed(file.array);
  return file;
}

}  // namespace

FileOptions::Format format_of(const Path& path, const FileOptions& options) {
  if (options.format() != FileOptions::FORMAT_UNSPECIFIED) return options.format();
  static const std::map<std::string, FileOptions::Format> by_ending{
      {".npy", FileOptions::FORMAT_NPY},  {".npz", FileOptions::FORMAT_NPY},
      {".sgy", FileOptions::FORMAT_SEGY}, {".segy", FileOptions::FORMAT_SEGY},
      {".su", FileOptions::FORMAT_SU},    {".mtx", FileOptions::FORMAT_MATRIX_MARKET},
      {".csv", FileOptions::FORMAT_TEXT}, {".tsv", FileOptions::FORMAT_TEXT},
      {".txt", FileOptions::FORMAT_TEXT}, {".seg2", FileOptions::FORMAT_SEG2},
      {".sg2", FileOptions::FORMAT_SEG2}};
  const auto found = by_ending.find(lower_case(path.extension().string()));
  // No SEG-Y file begins as SEG-2 does, so such a file is only misnamed.
  if (found != by_ending.end() && found->second == FileOptions::FORMAT_SEGY &&
      is_regular_file(path) && is_seg2(MappedFile(path).bytes()))
    return FileOptions::FORMAT_SEG2;
  if (found != by_ending.end()) return found->second;
  const MappedFile file(path);
  if (file.bytes().starts_with("\x93NUMPY")) return FileOptions::FORMAT_NPY;
  if (file.bytes().starts_with("%%MatrixMarket")) return FileOptions::FORMAT_MATRIX_MARKET;
  if (is_seg2(file.bytes())) return FileOptions::FORMAT_SEG2;
  if (const auto traces = recognize_traces(file.bytes()); holds_traces(traces)) return traces;
  return looks_like_text(file.bytes()) ? FileOptions::FORMAT_TEXT : FileOptions::FORMAT_RAW;
}

bool holds_traces(FileOptions::Format format) {
  return format == FileOptions::FORMAT_SEGY || format == FileOptions::FORMAT_SU ||
         format == FileOptions::FORMAT_SEG2;
}

std::vector<std::string> unused_options(FileOptions::Format format, const FileOptions& options,
                                        bool is_measurement, bool is_traces) {
  std::set<std::string> used{"format"};
  if (holds_traces(format) || format == FileOptions::FORMAT_RAW)
    used.insert({"byte_order", "sample_type"});
  if (holds_traces(format)) {
    used.insert({"samples", "coordinate_scale"});
  } else if (format != FileOptions::FORMAT_MATRIX_MARKET) {
    used.insert("fastest");
  }
  if (is_measurement || format == FileOptions::FORMAT_NPY ||
      format == FileOptions::FORMAT_MATRIX_MARKET)
    used.insert("conjugate");
  if (is_measurement) used.insert("component");
  if (is_traces) used.insert({"sample_interval", "delay", "gain"});
  if (is_measurement && format == FileOptions::FORMAT_TEXT) used.insert("y_is_elevation");
  if (is_measurement && holds_traces(format)) {
    used.insert({"sample_interval", "delay", "elevation_scale", "source_z", "receiver_z",
                 "elevation_is_depth", "line_start", "line_end", "dimensions",
                 "receivers_on_sea_bed", "gain", "ignore_positions"});
  }
  if (is_traces) used.erase("fastest");
  if (format == FileOptions::FORMAT_SEG2) {
    for (const char* key : {"byte_order", "sample_type", "samples"}) used.erase(key);
  }
  std::vector<const google::protobuf::FieldDescriptor*> given;
  FileOptions::GetReflection()->ListFields(options, &given);
  std::vector<std::string> unused;
  for (const auto* key : given) {
    if (!used.contains(key->name())) unused.push_back(key->name());
  }
  return unused;
}

ArrayFile read_array_file(const Path& path, const FileOptions& options,
                          const std::vector<std::int64_t>& raw_shape) {
  return naming_foreign_format(path, [&] { return read_own_format(path, options, raw_shape); });
}

}  // namespace pdeinv::client
