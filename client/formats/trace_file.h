#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

struct segy_file_handle;

namespace pdeinv::client {

// One trace's header, in metres and seconds.
struct TraceHeader {
  int record = 0;
  bool is_live = true;             // Not marked dead, dummy or auxiliary.
  bool is_angular = false;         // Its coordinates are degrees or seconds of arc.
  std::array<double, 2> source{};  // East, north.
  std::array<double, 2> receiver{};
  std::array<double, 2> midpoint{};
  double source_z = 0;
  double receiver_z = 0;
  double delay = 0;
  int interval = 0;  // As written: microseconds, for a time series.
};

// A SEG-Y or Seismic Unix file, read a trace at a time.
class TraceFile {
 public:
  // Works out byte order and trace length, or throws naming the option that would settle them.
  TraceFile(const Path& path, bool is_su, v1::FileOptions options);

  const std::string& name() const { return name_; }
  int traces() const { return traces_; }
  int samples() const { return samples_; }
  bool is_big_endian() const { return big_endian_; }
  std::string sample_type() const;
  // Where the headers disagreed, and which was believed.
  const std::vector<std::string>& remarks() const { return remarks_; }

  // As written. Zero if no header has one, or if they contradict each other.
  int interval() const { return interval_; }
  // In seconds, with the user's override. Throws if it is unknown.
  double seconds_per_sample() const;

  TraceHeader header(int trace) const;
  std::vector<double> read(int trace) const;

 private:
  void find_segy_layout(std::string_view bytes);
  void find_su_layout(std::string_view bytes);
  void choose_interval(int in_file_header, int in_trace_header);
  int trace_bytes() const;

  std::string name_;
  v1::FileOptions options_;
  std::unique_ptr<segy_file_handle, int (*)(segy_file_handle*)> file_;
  std::vector<std::string> remarks_;
  bool is_su_;
  bool big_endian_ = true;
  int format_ = 0;
  long first_trace_ = 0;
  int samples_ = 0;
  int traces_ = 0;
  int interval_ = 0;
  double metres_ = 1;  // Per unit of length.
};

}  // namespace pdeinv::client
