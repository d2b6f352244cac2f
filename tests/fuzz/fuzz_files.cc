// One of the client's parsers, named by PDEINV_PARSER. It may refuse a file, with a runtime_error
// that is meant for the user; anything else is a finding.
#include <sys/mman.h>
#include <unistd.h>

#include <functional>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/history.h"
#include "client/formats/matrix_market.h"
#include "client/formats/npy.h"
#include "client/formats/readings/field_readings.h"
#include "client/formats/readings/points_file.h"
#include "client/formats/recording.h"
#include "client/job/yaml_reader.h"
#include "client/records/review.h"
#include "client/records/trace_spectra.h"

namespace pdeinv::client {
namespace {

void parse_job(const Path& path) {
  v1::JobSpec spec;
  const std::string text = decode_text(read_file(path), "job");
  if (text.starts_with("--set ")) {
    apply_override(text.substr(6), spec);
  } else {
    read_yaml(text, "job", spec);
  }
}

void pack(const Recording& recording) {
  if (!recording.sources.empty() && !recording.receivers.empty())
    to_data(recording, recording.sources.size(), recording.receivers.size());
}

void parse_table(const Path& path) {
  const Table table(path);
  if (is_long_form(table)) return pack(read_long_form(table, {}));
  if (table.columns().empty()) {
    table.numbers();
  } else if (table.columns()[0] == "index") {
    read_history_csv(path);
  } else if (lacks_some_heights(table)) {
    read_points_file(table, {});
  } else {
    read_position_table(path);
  }
}

// The file's last byte chooses what it is read as.
void parse_traces(const Path& path, bool is_seg2) {
  const std::string bytes = read_file(path);
  const int choice = bytes.empty() ? 0 : static_cast<unsigned char>(bytes.back());
  v1::FileOptions options;
  options.set_format(is_seg2               ? v1::FileOptions::FORMAT_SEG2
                     : bytes.size() < 3600 ? v1::FileOptions::FORMAT_SU
                                           : v1::FileOptions::FORMAT_SEGY);
  const ShotFiles files({{path, options}}, {});
  if (choice % 3 == 2 && !is_seg2) {
    read_array_file(path, options);
    return;
  }
  Recording recording = read_geometry(files);
  Records records = as_recorded(files, recording);
  summarize_findings(review_records(records, {}).findings);
  choice % 3 == 0 ? to_spectra(records, {{5}, choose_damping(records, {5})})
                  : to_traces(records, 0);
}

void parse_array(const Path& path) { read_array_file(path, {}, {4, 6}); }

void parse_readings(const Path& path) {
  holds_field_readings(path);
  const FieldReadings readings = read_field_readings(path, {});
  places_table(readings.electrodes, readings.is_profile);
  readings_table(readings);
}

void parse(std::string_view bytes) {
  static const std::map<std::string, std::function<void(const Path&)>> parsers{
      {"job", parse_job},
      {"table", parse_table},
      {"traces", [](const Path& path) { parse_traces(path, false); }},
      {"seg2", [](const Path& path) { parse_traces(path, true); }},
      {"array", parse_array},
      {"readings", parse_readings},
      {"matrix", [](const Path& path) { to_dense(read_matrix_market(path)); }}};
  static const char* const name = std::getenv("PDEINV_PARSER");
  static const int file = memfd_create("input", 0);
  if (name == nullptr || ftruncate(file, 0) != 0 ||
      pwrite(file, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) {
    std::abort();
  }
  try {
    parsers.at(name)(fmt::format("/proc/self/fd/{}", file));
  } catch (const std::runtime_error&) {
    return;
  }
}

}  // namespace
}  // namespace pdeinv::client

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  pdeinv::client::parse({data, size});
  return 0;
}
