#pragma once

#include <string>
#include <vector>

#include "core/inversion/run.h"

namespace pdeinv::server {

struct Checkpoint {
  RunState state;
  int records = 0;  // The length of the history that leads to `state`.
  double seconds = 0;
  double inherited_seconds = 0;  // The part of `seconds` that a parent job spent.
};

// A checkpoint's bytes, short of the hash that a file adds. It refers to the checkpoint.
class EncodedCheckpoint {
 public:
  explicit EncodedCheckpoint(const Checkpoint& checkpoint);
  EncodedCheckpoint(const EncodedCheckpoint&) = delete;
  EncodedCheckpoint& operator=(const EncodedCheckpoint&) = delete;

  // The head, and then each section.
  const std::vector<std::string_view>& pieces() const { return pieces_; }

 private:
  std::string head_;
  std::vector<std::string_view> pieces_;
};

// Throws Error if the bytes are not a checkpoint.
Checkpoint decode_checkpoint(std::string_view bytes);

}  // namespace pdeinv::server
