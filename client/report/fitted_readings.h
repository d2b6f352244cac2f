#pragma once

#include <array>
#include <string>
#include <vector>

#include "client/report/parameters.h"

namespace pdeinv::client {

struct FittedReading {
  // Measured less modelled, over the error.
  double residual() const { return (measured - modelled) / error; }

  std::array<int, 4> electrodes;  // A, B, M and N, counted from 1.
  double measured;
  double modelled;
  double error;  // In their unit.
};

// The readings from which one parameter of a resistivity job was inverted.
struct FittedReadings {
  double chi2() const;
  // Such as "2.9%", or "0.4 mrad".
  std::string rms() const;

  ResultParameter parameter;
  std::string column;    // Such as "rhoa".
  std::string quantity;  // Such as "apparent resistivity".
  std::string unit;
  bool is_relative;  // Whether errors and residuals are told as shares.
  std::vector<FittedReading> rows;
};

// The resistances come first. It is empty if the result has no readings.
std::vector<FittedReadings> fitted_readings(const Result& result);

// The cells of rejected.csv, with its header.
std::vector<std::vector<std::string>> rejected_table(const Result& result);

}  // namespace pdeinv::client
