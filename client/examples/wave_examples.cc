#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "client/examples/examples.h"
#include "client/formats/npy.h"
#include "client/formats/recording.h"
#include "client/formats/segy_writer.h"
#include "client/job/physics_traits.h"
#include "client/job/yaml_reader.h"

namespace pdeinv::client {
namespace {

using Property = std::function<double(double z, double x)>;  // At a position in metres.
using Stations = std::vector<Station>;

struct Example {
  std::string job;
  Property truth;  // In m/s; empty if the job names its parameters.
  Property start;  // Empty if the job gives a constant.
  Stations sources;
  Stations receivers;
  std::map<std::string, Property> parameters;  // The truth of each, in the unit of its `initial`.
};

Stations ring(int count, double first_angle) {
  Stations points;
  for (int i = 0; i < count; ++i) {
    const double angle = first_angle + 2 * std::numbers::pi * i / count;
    points.push_back({500 + 490 * std::cos(angle), 500 + 490 * std::sin(angle)});
  }
  return points;
}

Stations row(double z, double first_x, double step, int count) {
  Stations points;
  for (int i = 0; i < count; ++i) points.push_back({z, first_x + step * i});
  return points;
}

// Section 6.2.1 of van Leeuwen and Herrmann (2016), scaled from 1 m and 5 kHz.
Example ultrasound() {
  constexpr const char* kJob =
      R"(# Ultrasound tomography after van Leeuwen and Herrmann (2016), scaled to 1000 m and 5 Hz.
name: ultrasound
grid: {shape: [51, 51], spacing: [20, 20]}
physics:
  helmholtz: {stencil: five_point, boundary: first_order, sampling: linear}
model:
  initial: {value: 2000, unit: m/s}
  reference: {file: true.npy, unit: m/s}
survey:
  sources: {file: sources.csv}
  receivers: {file: receivers.csv}
  frequencies: [5]
  data: {file: data.npy}
method:
  formulation: penalty
  lambda: 0.1
  source_estimation: none
  smoothness: 2
  optimizer: gauss_newton
  gradient_tolerance: 1.0e-6
  max_iterations: 20
)";
  const Property truth = [](double z, double x) {
    const double width = 1 / std::sqrt(5e-5);
    return 2000 + 500 * bump(std::hypot(z - 300, x - 300), width) +
           250 * bump(std::hypot(z - 700, x - 700), width);
  };
  // The paper's ring has its first receiver twice, as its last.
  Stations receivers = ring(20, 0);
  receivers.push_back(receivers.front());
  return {kJob, truth, {}, ring(20, std::numbers::pi / 20), receivers};
}

// A surface survey over folded layers, from a start so fast that long offsets arrive a cycle early.
Example cycle_skip() {
  constexpr const char* kJob =
      R"(# Folded layers from a start that is far too fast at depth. The penalty method recovers them; with
# --set method.formulation=reduced the inversion skips a cycle and ends worse than it began.
name: cycle-skip
grid: {shape: [41, 161], spacing: [100, 100]}
physics:
  helmholtz: {stencil: five_point, boundary: first_order, sampling: linear}
model:
  initial: {file: start.npy, unit: m/s}
  reference: {file: true.npy, unit: m/s}
survey:
  sources: {file: sources.csv}
  receivers: {file: receivers.csv}
  frequencies: [2]
  data: {file: data.npy}
method:
  formulation: penalty
  source_estimation: none
  smoothness: 3
  optimizer: lbfgs
  preconditioner: none
  max_iterations: 50
)";
  const Property truth = [](double z, double x) {
    const double depth =
        z + 550 * bump(x - 6500, 2200) * (1 - bump(z, 900)) - 0.02 * (x - 8000) * z / 2000;
    return 2500 + 0.8 * depth + 450 * bump(depth - 1400, 260) -
           600 * bump(std::hypot(z - 1700, (x - 11000) / 3), 400);
  };
  const Property start = [](double z, double /*x*/) { return 2500 + 1.35 * z; };
  return {kJob, truth, start, row(100, 400, 400, 39), row(100, 200, 400, 40)};
}

// A salt lens that the start lacks altogether, with nothing recorded below 2.5 Hz.
Example salt() {
  constexpr const char* kJob =
      R"(# A salt body, from a start with no salt. With --set recipe=sweep only its top is found.
name: salt
grid: {shape: [49, 161], spacing: [50, 50]}
physics:
  helmholtz: {}
model:
  initial: {file: start.npy, unit: m/s}
  reference: {file: true.npy, unit: m/s}
  bounds: {min: 1500, max: 4500, unit: m/s}
survey:
  sources: {file: sources.csv}
  receivers: {file: receivers.csv}
  frequencies: [2.5, 3.2, 4, 5]
  data: {file: data.npy}
recipe: poor_start
)";
  const Property sediment = [](double z, double /*x*/) { return 1700 + 0.7 * z; };
  const Property truth = [=](double z, double x) {
    const double ripple = z < 950 ? 0.25 * std::sin(x / 350) : 0;
    const double radius = std::hypot((x - 4000) / 1300, (z - 950 - 0.12 * (x - 4000)) / 380);
    return radius * radius + ripple < 1 ? 4400 : sediment(z, x);
  };
  return {kJob, truth, sediment, row(50, 150, 350, 23), row(50, 50, 150, 53)};
}

// Two lenses between boreholes, recorded as traces.
Example time_domain() {
  constexpr const char* kJob =
      R"(# Crosswell traces, inverted in time. The geometry and sampling come from the SEG-Y headers, and
# the wavelet is estimated. For the frequency domain, give physics.helmholtz and survey.band.
name: time-domain
grid: {shape: [61, 51], spacing: [10, 10]}
physics:
  acoustic: {}
model:
  initial: {value: 2000, unit: m/s}
  reference: {file: true.npy, unit: m/s}
  bounds: {min: 1500, max: 2600, unit: m/s}
survey:
  data: {file: shots.sgy}
method:
  max_iterations: 6
  # Waves between two wells leave streaks along their paths, which more total variation keeps out.
  relative_total_variation: 1
)";
  const Property truth = [](double z, double x) {
    return 2000 + 350 * bump(std::hypot(z - 210, (x - 230) / 2), 55) -
           250 * bump(std::hypot(z - 400, (x - 280) / 2), 55);
  };
  Example example{kJob, truth};
  for (int i = 0; i < 8; ++i) example.sources.push_back({20.0 + 80 * i, 15});
  for (int i = 0; i < 30; ++i) example.receivers.push_back({10.0 + 20 * i, 485});
  return example;
}

// Radar between two boreholes and the surface, over a wet lens and a salty one.
Example radar() {
  constexpr const char* kJob =
      R"(# Radar over a wet lens, which slows the waves, and a salty one, which absorbs them. With
# --set model.parameters.conductivity.hold=true the salty one leaks into the permittivity.
name: radar
grid: {shape: [71, 56], spacing: [0.1, 0.1]}
physics:
  helmholtz: {}
model:
  parameters:
    permittivity:
      initial: {value: 6, unit: permittivity}
      reference: {file: true_permittivity.npy, unit: permittivity}
      bounds: {min: 1, max: 30, unit: permittivity}
    conductivity:
      initial: {value: 2, unit: mS/m}
      reference: {file: true_conductivity.npy, unit: mS/m}
survey:
  sources: {file: sources.csv}
  receivers: {file: receivers.csv}
  frequencies: [40e6, 55e6, 75e6, 100e6, 135e6]
  data: {file: data.npy}
)";
  const auto lens = [](double down, double across) {
    return 1 / (1 + std::pow(std::hypot(down / 0.6, across / 1.1), 8));
  };
  Example example{
      .job = kJob, .sources = row(0.15, 1.25, 1, 4), .receivers = row(0.15, 0.75, 0.5, 9)};
  for (const double x : {0.25, 5.25}) {
    for (int i = 0; i < 9; ++i) example.sources.push_back({0.5 + 0.75 * i, x});
    for (int i = 0; i < 23; ++i) example.receivers.push_back({0.25 + 0.3 * i, x});
  }
  example.parameters = {
      {"permittivity", [=](double z, double x) { return 6 + 3 * lens(z - 2.2, x - 2.3); }},
      {"conductivity", [=](double z, double x) { return 2 + 10 * lens(z - 4.5, x - 3.2); }}};
  return example;
}

NdArray sample(const Property& property, const v1::Grid& grid) {
  NdArray model{.shape = {grid.shape(0), grid.shape(1)}};
  for (int z = 0; z < grid.shape(0); ++z) {
    for (int x = 0; x < grid.shape(1); ++x)
      model.numbers.push_back(property(z * grid.spacing(0), x * grid.spacing(1)));
  }
  return model;
}

void write_wave_example(const Example& example, const Path& directory, Connection& connection) {
  v1::JobSpec spec;
  read_yaml(example.job, "job.yaml", spec);
  write_file(directory / "job.yaml", example.job);
  const bool in_time = traits_of(spec).data == PhysicsTraits::Data::kTraces;
  if (!in_time) {
    write_file(directory / "sources.csv", stations_csv(example.sources));
    write_file(directory / "receivers.csv", stations_csv(example.receivers));
  }
  if (example.truth) write_npy(directory / "true.npy", sample(example.truth, spec.grid()));
  for (const auto& [name, truth] : example.parameters)
    write_npy(directory / ("true_" + name + ".npy"), sample(truth, spec.grid()));
  if (example.start) write_npy(directory / "start.npy", sample(example.start, spec.grid()));

  // The data come from a grid twice as fine, so that no model fits them exactly.
  LoadedJob fine = load_job(directory / "job.yaml", {"survey.data=", "model="});
  v1::Grid& grid = *fine.spec.mutable_grid();
  for (int axis = 0; axis < grid.shape_size(); ++axis) {
    grid.set_shape(axis, 2 * grid.shape(axis) - 1);
    grid.set_spacing(axis, grid.spacing(axis) / 2);
  }
  const auto set_truth = [&](v1::Array& initial, const Property& truth, const std::string& unit) {
    initial.set_unit(unit);
    attach(sample(truth, grid), initial, fine.uploads);
  };
  v1::Model& model = *fine.spec.mutable_model();
  if (example.truth) set_truth(*model.mutable_initial(), example.truth, "m/s");
  for (const auto& [name, truth] : example.parameters) {
    set_truth(*(*model.mutable_parameters())[name].mutable_initial(), truth,
              spec.model().parameters().at(name).initial().unit());
  }
  if (!in_time)
    return write_npy(directory / "data.npy", connection.simulate(fine).arrays.at("data"));

  v1::Survey& survey = *fine.spec.mutable_survey();
  read_yaml("{sample_interval: 0.002, samples: 280, peak_frequency: 18}", "", survey);
  const NdArray sources = to_table(example.sources, false);
  const NdArray receivers = to_table(example.receivers, false);
  attach(sources, *survey.mutable_sources(), fine.uploads);
  attach(receivers, *survey.mutable_receivers(), fine.uploads);
  const CallResult shots = connection.simulate(fine);
  write_shot_records(directory / "shots.sgy", shots.arrays.at("data"), sources, receivers,
                     shots.summary.spec());
}

}  // namespace

void write_ultrasound_example(const Path& directory, Connection& connection) {
  write_wave_example(ultrasound(), directory, connection);
}

void write_cycle_skip_example(const Path& directory, Connection& connection) {
  write_wave_example(cycle_skip(), directory, connection);
}

void write_time_domain_example(const Path& directory, Connection& connection) {
  write_wave_example(time_domain(), directory, connection);
}

void write_radar_example(const Path& directory, Connection& connection) {
  write_wave_example(radar(), directory, connection);
}

void write_salt_example(const Path& directory, Connection& connection) {
  write_wave_example(salt(), directory, connection);
}

}  // namespace pdeinv::client
