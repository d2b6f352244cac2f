#pragma once

#include <array>
#include <string>
#include <vector>

#include "client/formats/binary.h"
#include "client/formats/record_file.h"
#include "client/formats/trace_layout.h"
#include "common/files.h"

namespace pdeinv::client {

// A SEG-Y or Seismic Unix file.
class TraceFile final : public RecordFile {
 public:
  // Works out byte order and trace length, or throws naming the option that would settle them.
  TraceFile(const Path& path, bool is_su, v1::FileOptions given);

  const TraceLayout& layout() const { return layout_; }
  int traces() const override { return static_cast<int>(layout_.traces); }
  int samples() const override { return static_cast<int>(layout_.samples); }
  std::string sample_type() const override;
  std::vector<std::string> remarks() const override { return layout_.remarks; }

  // The 40 lines of 80 characters at the top of a SEG-Y file, read as EBCDIC.
  std::string text_header() const;

  HeaderBytes raw_header(int trace) const;
  std::vector<double> read(int trace) const override;

 private:
  TraceHeader stated_header(int trace) const override;
  double stated_interval() const override { return layout_.interval * 1e-6; }
  std::string why_no_interval() const override;
  int time_scalar(const HeaderBytes& header) const;
  void review_headers();
  void review_floats();

  MappedFile file_;
  TraceLayout layout_;
  bool applies_weighting_ = false;
};

}  // namespace pdeinv::client
