#pragma once

#include <cmath>
#include <optional>
#include <vector>

namespace pdeinv::setup {

// How far apart two measurements are that should agree.
struct Mismatch {
  double resistance;  // Ohms, without sign: of the readings that they belong to.
  double size;
};

// The standard deviation of such differences. Noise in the voltage makes it grow in weak readings.
struct ErrorModel {
  double at(double resistance) const { return share + ohms / std::abs(resistance); }

  double ohms = 0;
  double share = 0;
};

// It is fitted to medians, which bad readings do not move. There is none for too few mismatches.
std::optional<ErrorModel> fit_error_model(std::vector<Mismatch> mismatches);

}  // namespace pdeinv::setup
