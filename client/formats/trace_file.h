#pragma once

#include <array>
#include <string>
#include <vector>

#include "client/formats/binary.h"
#include "client/formats/trace_layout.h"
#include "common/files.h"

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

// A SEG-Y or Seismic Unix file, read a trace at a time.
class TraceFile {
 public:
  // Works out byte order and trace length, or throws naming the option that would settle them.
  TraceFile(const Path& path, bool is_su, v1::FileOptions options);

  const std::string& name() const { return name_; }
  const v1::FileOptions& options() const { return options_; }
  const TraceLayout& layout() const { return layout_; }
  int traces() const { return static_cast<int>(layout_.traces); }
  int samples() const { return static_cast<int>(layout_.samples); }
  // Where the headers disagreed or are in doubt, and what was believed.
  const std::vector<std::string>& remarks() const { return layout_.remarks; }

  // In seconds, with the user's override. Throws if it is unknown.
  double seconds_per_sample() const;

  // The 40 lines of 80 characters at the top of a SEG-Y file, read as EBCDIC.
  std::string text_header() const;

  TraceHeader header(int trace) const;
  HeaderBytes raw_header(int trace) const;
  std::vector<double> read(int trace) const;

 private:
  int time_scalar(const HeaderBytes& header) const;
  void review_headers();
  void review_floats();

  std::string name_;
  v1::FileOptions options_;
  MappedFile file_;
  TraceLayout layout_;
  bool applies_weighting_ = false;
};

}  // namespace pdeinv::client
