#include <algorithm>
#include <cmath>

#include "client/examples/examples.h"
#include "client/formats/npy.h"
#include "client/formats/recording.h"

namespace pdeinv::client {
namespace {

constexpr const char* kElasticJob =
    R"(# Vertical and in-line geophones over a hill, from a start that is 40% too fast. The penalty method
# finds the layers; with --set method.formulation=reduced the inversion skips a cycle.
name: elastic
grid: {shape: [41, 161], spacing: [4, 4]}
physics:
  elastic: {free_surface: true, source: force_z}
model:
  parameters:
    vp:
      initial: {file: start_vp.npy, unit: m/s}
      reference: {file: true_vp.npy, unit: m/s}
    vs:
      initial: {file: start_vs.npy, unit: m/s}
      reference: {file: true_vs.npy, unit: m/s}
survey:
  sources: {file: sources.csv}
  receivers: {file: receivers.csv}
  components: [z, x]
  topography: {file: topography.csv}
  frequencies: [8, 10, 12.5, 15.5]
  data: {file: data.npy}
)";

constexpr double kHillCell = 4;  // Metres.

double hill_z(double x) { return 14 - 12 * bump(x - 250, 110) + 6 * bump(x - 500, 60); }

std::string on_the_hill(double first_x, double step, int count) {
  std::vector<Station> points(count);
  for (int i = 0; i < count; ++i) points[i] = {hill_z(first_x + step * i), first_x + step * i};
  return stations_csv(points);
}

double start_vs(double depth, double /*x*/) { return 840 * (1 + depth / 200); }

// A stiff bed rises under the hill, and a soft lens lies beside it.
double true_vs(double depth, double x) {
  const double folded = depth + 16 * bump(x - 260, 90) * (1 - bump(depth, 36));
  return 600 * (1 + folded / 200 + 0.18 * bump(folded - 52, 12) -
                0.25 * bump(std::hypot(depth - 40, (x - 440) / 3), 14));
}

// The air is the same in every model, so that it adds nothing to their errors.
void write_speeds(const Path& directory, const std::string& stem,
                  double (*vs)(double depth, double x)) {
  for (const auto& [name, ratio] : {std::pair{"_vp.npy", 1.8}, {"_vs.npy", 1.0}}) {
    NdArray model{.shape = {41, 161}};
    for (int row = 0; row < model.shape[0]; ++row) {
      for (int column = 0; column < model.shape[1]; ++column) {
        const double x = kHillCell * column;
        const double depth = kHillCell * row - hill_z(x);
        model.numbers.push_back(
            ratio * (depth < -kHillCell / 100 ? true_vs(0, x) : vs(std::max(0.0, depth), x)));
      }
    }
    write_npy(directory / (stem + name), model);
  }
}

}  // namespace

void write_elastic_example(const Path& directory, Connection& connection) {
  write_file(directory / "job.yaml", kElasticJob);
  write_file(directory / "sources.csv", on_the_hill(20, 40, 16));
  write_file(directory / "receivers.csv", on_the_hill(10, 10, 63));
  write_file(directory / "topography.csv", on_the_hill(0, kHillCell, 161));
  write_speeds(directory, "start", start_vs);
  write_speeds(directory, "true", true_vs);
  // The data come from a finer mesh, so that no model fits them exactly.
  const LoadedJob truth = load_job(
      directory / "job.yaml",
      {"model.parameters.vp.initial.file=true_vp.npy",
       "model.parameters.vs.initial.file=true_vs.npy", "physics.elastic.nodes_per_wavelength=14"},
      true);
  write_npy(directory / "data.npy", connection.simulate(truth).arrays.at("data"));
}

}  // namespace pdeinv::client
