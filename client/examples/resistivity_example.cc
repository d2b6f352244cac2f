#include <fmt/core.h>

#include <cmath>
#include <random>

#include "client/examples/examples.h"

namespace pdeinv::client {

// A dipole-dipole profile over a hill, with a conductive body and a resistive one in it.
void write_resistivity_example(const Path& directory, Connection& connection) {
  constexpr int kElectrodes = 36;
  constexpr double kError = 0.02;
  write_file(directory / "job.yaml",
             R"(# The grid, the starting model and the method follow from the readings.
name: resistivity
physics:
  resistivity: {}
survey:
  data: {file: profile.dat}
)");
  std::string head = fmt::format("{}\n# x z\n", kElectrodes);
  for (int i = 0; i < kElectrodes; ++i) {
    head += fmt::format("{} {:.2f}\n", 2 * i, 100 + 5 * std::exp(-std::pow((i - 20) / 8.0, 2)));
  }
  std::vector<std::string> layouts;
  for (const int a : {1, 2, 3}) {
    for (int n = 1; n <= 6; ++n) {
      for (int b = 1; b + (n + 2) * a <= kElectrodes; ++b) {
        layouts.push_back(fmt::format("{} {} {} {}", b + a, b, b + (n + 1) * a, b + (n + 2) * a));
      }
    }
  }
  head += fmt::format("{}\n# a b m n r err\n", layouts.size());
  const auto write_profile = [&](const std::function<double(std::size_t)>& resistance) {
    std::string text = head;
    for (std::size_t i = 0; i < layouts.size(); ++i)
      text += fmt::format("{} {:.6g} {}\n", layouts[i], resistance(i), kError);
    write_file(directory / "profile.dat", text);
  };
  write_profile([](std::size_t /*reading*/) { return 1; });

  LoadedJob truth = load_job(directory / "job.yaml",
                             {"grid={shape: [40, 160], spacing: [0.5, 0.5], origin: [0.25, -4.75]}",
                              "model.initial.unit=ohm*m", "physics.resistivity.mesh_spacing=0.5"},
                             true);
  NdArray model{.shape = {40, 160}};
  for (int i = 0; i < 40; ++i) {
    for (int j = 0; j < 160; ++j) {
      const auto within = [&](double depth, double x) {
        return std::hypot((0.25 + i / 2.0 - depth) / 2.5, (j / 2.0 - 4.75 - x) / 6) < 1;
      };
      model.numbers.push_back(within(5, 22) ? 15 : within(5.5, 46) ? 600 : 100);
    }
  }
  attach(std::move(model), *truth.spec.mutable_model()->mutable_initial(), truth.uploads);
  const std::vector<double> clean = connection.simulate(truth).arrays.at("data").numbers;
  std::minstd_rand random;
  write_profile([&](std::size_t i) {
    const double even = static_cast<double>(random()) / std::minstd_rand::max() - 0.5;
    return clean[i] * (1 + kError * std::sqrt(12) * even);
  });
}

}  // namespace pdeinv::client
