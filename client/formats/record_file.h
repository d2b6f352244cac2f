#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

// One trace's header, in metres and seconds.
struct TraceHeader {
  enum class Kind {
    kLive,
    kDead,       // It has a receiver's place, but nothing was recorded there.
    kAuxiliary,  // Such as a time break, or a vibrator's reference.
  };

  int record = 0;
  int channel = 0;
  Kind kind = Kind::kLive;
  v1::Component component = v1::COMPONENT_UNSPECIFIED;  // As its code names it.
  bool is_rotated =
      false;  // It is radial or transverse, whose sign depends on the side of the source.
  bool is_angular = false;         // Its coordinates are degrees or seconds of arc.
  std::array<double, 2> source{};  // East, north.
  std::array<double, 2> receiver{};
  std::array<double, 2> midpoint{};
  double offset = 0;  // As the header states it.
  double source_z = 0;
  double receiver_z = 0;
  double water_depth = 0;  // At the receiver.
  double delay = 0;
  int interval = 0;  // As written: microseconds, for a time series.
};

// A file of traces of one length, in any format. They are read one at a time.
class RecordFile {
 public:
  RecordFile(const Path& path, v1::FileOptions options)
      : name_(path.string()), options_(std::move(options)) {}
  RecordFile(const RecordFile&) = delete;
  RecordFile& operator=(const RecordFile&) = delete;
  virtual ~RecordFile() = default;

  const std::string& name() const { return name_; }
  const v1::FileOptions& options() const { return options_; }

  virtual int traces() const = 0;
  virtual int samples() const = 0;
  // Such as "float32, big-endian".
  virtual std::string sample_type() const = 0;
  // Where the headers disagreed or are in doubt, and what was believed.
  virtual std::vector<std::string> remarks() const { return {}; }

  // With the user's override. It throws if it is unknown.
  double seconds_per_sample() const;
  bool knows_interval() const { return options_.has_sample_interval() || stated_interval() > 0; }

  // With the user's overrides.
  TraceHeader header(int trace) const;
  virtual std::vector<double> read(int trace) const = 0;
  // What read() has multiplied the stored numbers by.
  virtual double descaling(int /*trace*/) const { return 1; }

 protected:
  virtual TraceHeader stated_header(int trace) const = 0;
  // In seconds; zero if the file does not say, and then the second tells why.
  virtual double stated_interval() const = 0;
  virtual std::string why_no_interval() const { return "no header has a sample interval"; }

 private:
  std::string name_;
  v1::FileOptions options_;
};

}  // namespace pdeinv::client
