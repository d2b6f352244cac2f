#pragma once

#include <cstdio>
#include <optional>
#include <string>

#include "pdeinv/v1/service.pb.h"

namespace pdeinv::client {

// Shows a job's events: as one bar that redraws itself on a terminal, and otherwise as lines.
class ProgressDisplay {
 public:
  explicit ProgressDisplay(std::FILE* stream);
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { end_bar(); }

  void operator()(const v1::WatchJobResponse& event);

 private:
  void draw_bar(const v1::IterationRecord& record);
  void end_bar();

  std::FILE* stream_;
  bool terminal_;
  bool bar_shown_ = false;
  int warnings_shown_ = 0;
  std::optional<v1::IterationRecord> first_;
};

// Such as "4.2 s" or "1 h 05 min".
std::string format_duration(double seconds);

// One line on how a job stands or ended, with its verdict's grade.
std::string describe(const v1::Job& job);

}  // namespace pdeinv::client
