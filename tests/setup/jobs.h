#pragma once

#include <gmock/gmock.h>

#include "core/setup/error.h"
#include "core/setup/invert.h"

namespace pdeinv::setup::jobs {

inline Array borehole(double x, Index count) {
  Eigen::MatrixXd points(count, 2);
  points << Vector::LinSpaced(count, 10, 190), Vector::Constant(count, x);
  return Array::table(points, {"z", "x"});
}

// Its data are a constant, which is enough to plan with.
inline Job crosswell(std::vector<double> frequencies = {20, 10, 15}) {
  return {.grid = GridKeys{{21, 21}, {10, 10}},
          .physics = HelmholtzKeys(),
          .model = {.initial = Array::constant(2000, "m/s")},
          .survey = {.sources = borehole(10, 4),
                     .receivers = borehole(190, 9),
                     .frequencies = std::move(frequencies),
                     .data = Array::constant(1)}};
}

// Dipole-dipole readings of 100 Ωm, along twelve electrodes two metres apart.
inline Job profile() {
  Eigen::MatrixXd electrodes = Eigen::MatrixXd::Zero(12, 2);
  electrodes.col(1).setLinSpaced(0, 22);
  Eigen::MatrixXd readings(12, 5);
  for (int i = 0; i < 12; ++i) {
    const int a = 1 + i % 6;
    const int gap = i < 6 ? 1 : 4;
    readings.row(i) << a + 1, a, a + 1 + gap, a + 2 + gap, 100;
  }
  return {.physics = ResistivityKeys(),
          .survey = {.data = Array::table(readings, {"a", "b", "m", "n", "rhoa"}),
                     .electrodes = Array::table(electrodes, {"z", "x"})}};
}

inline std::vector<Method> stages_of(const Job& job, const PlanOptions& options = {}) {
  const Job resolved = Plan(job, options).resolved_job();
  return resolved.stages.empty() ? std::vector{resolved.method} : resolved.stages;
}

inline std::string refusal(const Job& job) {
  try {
    const Plan plan(job);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace pdeinv::setup::jobs
