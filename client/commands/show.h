#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "client/formats/recording.h"

namespace pdeinv::client {

// A line of what `inspect` prints.
void show(const char* label, const std::string& value);
void show_remarks(const std::vector<std::string>& remarks);
// Its stations, components, frequencies and remarks.
void show_recording(const Recording& recording);

// Of the finite ones among some numbers.
struct Statistics {
  void add(const std::vector<double>& values);
  void print() const;

  double low = INFINITY;
  double high = -HUGE_VAL;
  double sum = 0;
  std::size_t not_finite = 0;
};

// Writes data.npy, sources.csv and receivers.csv. The recording must have positions.
void write_recording(const Recording& recording, const NdArray& data, const Path& directory);

}  // namespace pdeinv::client
