#include <cmath>

#include "client/examples/examples.h"
#include "client/formats/npy.h"

namespace pdeinv::client {

// Section 6.1 of van Leeuwen and Herrmann (2016).
void write_diffusion_example(const Path& directory, Connection& connection) {
  write_file(directory / "job.yaml",
             R"(# 1D diffusion after van Leeuwen and Herrmann (2016), seen from both ends.
name: diffusion
grid: {shape: [101], spacing: [0.01]}
physics:
  diffusion: {}
model:
  initial: {value: 1, unit: m^2/s}
  reference: {file: true.npy, unit: m^2/s}
survey:
  sources: [0, 1]
  receivers: [0, 1]
  frequencies: [10]
  data: {file: data.npy}
  weights: {value: 100}  # The paper's scaling of sources and receivers.
method:
  formulation: penalty
  lambda: 1
  smoothness: 1.0e-6
  optimizer: gauss_newton
  cg_tolerance: 1.0e-3
  gradient_tolerance: 1.0e-9
)");
  const auto truth = [](int cells) {
    NdArray model{.shape = {cells}};
    for (int i = 0; i < cells; ++i)
      model.numbers.push_back(1 + std::exp(-10 * std::pow((i + 0.5) / cells - 0.5, 2)));
    return model;
  };
  write_npy(directory / "true.npy", truth(100));
  LoadedJob fine = load_job(
      directory / "job.yaml",
      {"survey.data=", "grid={shape: [201], spacing: [0.005]}", "model={initial: {unit: m^2/s}}"});
  attach(truth(200), *fine.spec.mutable_model()->mutable_initial(), fine.uploads);
  write_npy(directory / "data.npy", connection.simulate(fine).arrays.at("data"));
}

void write_toy_example(const Path& directory, Connection& /*connection*/) {
  write_file(
      directory / "job.yaml",
      R"(# A user's own operator, A(m) = A0 + diag(m), with the whole state measured. The answer is (1, 1).
# L, B, R and P are left out, so each is the identity.
name: toy
physics:
  operator:
    a0: {file: a0.mtx}
    q: {file: q.mtx}
model:
  initial: [2, 2]
  reference: [1, 1]
survey:
  data: [[1, 1]]
method:
  formulation: penalty
  lambda: 0.1
  optimizer: gauss_newton
  cg_tolerance: 1.0e-6
  gradient_tolerance: 1.0e-10
)");
  write_file(directory / "a0.mtx",
             "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 0.5\n2 1 0.25\n2 2 1\n");
  write_file(directory / "q.mtx", "%%MatrixMarket matrix array real general\n2 1\n1.75\n2.25\n");
}

}  // namespace pdeinv::client
