#include <cmath>
#include <numbers>

#include "client/examples/examples.h"
#include "client/formats/npy.h"
#include "client/formats/recording.h"

namespace pdeinv::client {
namespace {

constexpr int kNodes = 64;
constexpr double kSpacing = 10;
constexpr double kCubeCentre = kSpacing * (kNodes - 1) / 2;

// Evenly spread over a sphere, along a spiral that turns by the golden angle.
std::vector<Station> sphere(int count, double first_angle) {
  std::vector<Station> points;
  for (int i = 0; i < count; ++i) {
    const double height = 1 - (2.0 * i + 1) / count;
    const double angle = first_angle + 2 * std::numbers::pi * i / std::numbers::phi;
    const double radius = 300 * std::sqrt(1 - height * height);
    points.push_back({kCubeCentre + 300 * height, kCubeCentre + radius * std::cos(angle),
                      kCubeCentre + radius * std::sin(angle)});
  }
  return points;
}

}  // namespace

void write_volume_example(const Path& directory, Connection& connection) {
  write_file(directory / "job.yaml",
             R"(# A fast body in a cube, seen from all sides. Solves are iterative; try --ranks 2.
name: 3d
grid: {shape: [64, 64, 64], spacing: [10, 10, 10]}
physics:
  helmholtz: {solver_tolerance: 1.0e-4}
model:
  initial: {value: 2000, unit: m/s}
  reference: {file: true.npy, unit: m/s}
survey:
  sources: {file: sources.csv}
  receivers: {file: receivers.csv}
  frequencies: [12]
  data: {file: data.npy}
method:
  source_estimation: none
  smoothing_length: [20]
  max_iterations: 4
)");
  write_file(directory / "sources.csv", stations_csv(sphere(32, 0), true));
  write_file(directory / "receivers.csv", stations_csv(sphere(32, std::numbers::pi), true));
  NdArray truth{.shape = {kNodes, kNodes, kNodes}};
  for (int i = 0; i < kNodes * kNodes * kNodes; ++i) {
    const auto at = [](int node) { return kSpacing * (node % kNodes); };
    const double distance =
        std::hypot(at(i / kNodes / kNodes) - 280, at(i / kNodes) - 360, at(i) - 300);
    truth.numbers.push_back(2000 + 200 * std::exp(-std::pow(distance / 90, 2)));
  }
  write_npy(directory / "true.npy", truth);
  const LoadedJob job =
      load_job(directory / "job.yaml", {"model.initial={file: true.npy, unit: m/s}"}, true);
  write_npy(directory / "data.npy", connection.simulate(job).arrays.at("data"));
}

}  // namespace pdeinv::client
