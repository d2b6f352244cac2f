#pragma once

#include <stdexcept>

namespace pdeinv::setup {

// A job cannot be run as it stands. The message starts with the key at fault, and names the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The job is valid, but too large for the memory or for a limit.
class TooLargeError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace pdeinv::setup
