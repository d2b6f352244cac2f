#pragma once

#include <vector>

#include "core/physics/frequency.h"
#include "core/setup/geometry.h"

namespace pdeinv::setup {

// The data that a job fits, at some frequencies from all over its band. Choices for the job are
// made from these, so the shots that it holds out are not among them.
struct SurveySample {
  // Checks the shapes of the data.
  SurveySample(Job& job, const Stations& stations, std::size_t most_frequencies);

  // For each frequency: the share of a trace's power that it has, on average.
  Eigen::ArrayXd power_shares() const;

  std::vector<Frequency> frequencies;  // They rise.
  std::vector<Data> data;              // Zero where nothing is fitted.
  Positions sources;
  Positions receivers;
  std::vector<Component> components;  // Of each receiver, or none.
  Eigen::MatrixXd offsets;
  // For each component, its receivers' rows in order along the line.
  std::vector<std::vector<Index>> lines;
};

}  // namespace pdeinv::setup
