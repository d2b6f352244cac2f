#pragma once

#include <string_view>

#include "client/formats/record_file.h"

namespace pdeinv::client {

// Whether a file starts as SEG-2 does, even if it is cut short.
bool is_seg2(std::string_view bytes);

// A SEG-2 file, which holds one shot. Its samples are read times their DESCALING_FACTOR and
// POLARITY.
class Seg2File final : public RecordFile {
 public:
  // Throws, naming the file, unless all of it is there.
  Seg2File(const Path& path, v1::FileOptions given);

  int traces() const override { return static_cast<int>(traces_.size()); }
  int samples() const override { return samples_; }
  std::string sample_type() const override;
  std::vector<std::string> remarks() const override { return remarks_; }
  std::vector<double> read(int trace) const override;
  double descaling(int trace) const override { return traces_[trace].descaling; }

 private:
  struct Trace {
    TraceHeader header;
    double interval = 0;
    double descaling = 1;
    int format = 0;
    int samples = 0;
    std::string_view data;
  };

  TraceHeader stated_header(int trace) const override { return traces_[trace].header; }
  double stated_interval() const override { return interval_; }
  Trace read_descriptor(int index, std::size_t start, double metres);
  void agree_on_sampling();
  void remark(std::string text);

  MappedFile file_;
  bool big_endian_ = false;
  std::vector<Trace> traces_;
  int samples_ = 0;
  double interval_ = 0;
  std::vector<std::string> remarks_;
};

}  // namespace pdeinv::client
