#pragma once

#include "client/formats/nd_array.h"
#include "client/formats/record_file.h"

namespace pdeinv::client {

// Traces in a .npy file or a text table, which have no headers. An array of three axes is
// [source, receiver, sample]. One of two is a shot: [receiver, sample], or in text a column for
// each receiver, unless only the other axis has as many entries as there are `receivers`.
class ArrayRecords final : public RecordFile {
 public:
  ArrayRecords(const Path& path, v1::FileOptions given, std::size_t receivers);

  int traces() const override { return static_cast<int>(array_.shape[0] * array_.shape[1]); }
  int samples() const override { return static_cast<int>(array_.shape[2]); }
  std::string sample_type() const override { return "numbers without headers"; }
  std::vector<std::string> remarks() const override { return remarks_; }
  std::vector<double> read(int trace) const override;

 private:
  TraceHeader stated_header(int trace) const override;
  double stated_interval() const override { return 0; }
  std::string why_no_interval() const override { return "an array has no sample interval"; }

  NdArray array_;
  std::vector<std::string> remarks_;
};

}  // namespace pdeinv::client
