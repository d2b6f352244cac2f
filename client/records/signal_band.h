#pragma once

#include <array>
#include <optional>
#include <vector>

#include "client/records/fourier.h"
#include "client/records/receiver_lines.h"

namespace pdeinv::client {

// What a survey's traces hold at each frequency of a Fourier transform, on average.
struct SignalProfile {
  // From shots all over the survey, less those that are held out.
  SignalProfile(const Records& records, const Fourier& fourier);

  // In hertz: the mean of the frequencies, weighted by the coherent power.
  double dominant_frequency() const;
  // The lowest and highest frequency between which the signal is strong and coherent, if any is.
  std::optional<std::array<double, 2>> coherent_band() const;

  std::vector<double> hertz;
  std::vector<double> power;  // Each trace counts alike, and the peak is 1.
  // How steadily the phase turns from receiver to receiver: 1 for one wave, and 0 for noise.
  std::vector<double> coherence;
};

}  // namespace pdeinv::client
