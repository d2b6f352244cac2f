#include "core/formulation/experiment.h"

#include <numeric>
#include <random>
#include <string_view>
#include <unordered_map>

#include "core/linalg/parallel.h"

namespace pdeinv {

Experiment::Experiment(std::shared_ptr<const Physics> pde, Data measured,
                       Eigen::MatrixXd given_weights)
    : physics(std::move(pde)),
      sources(physics->layout().sources),
      data(std::move(measured)),
      calibration(Eigen::VectorXcd::Ones(data.cols())),
      weights(std::move(given_weights)) {
  const bool fits =
      physics->has_readings()
          ? data.rows() == physics->layout().readings.rows() && data.cols() == 1
          : data.rows() == physics->receiver_count() && data.cols() == physics->source_count();
  if (!fits) {
    throw std::invalid_argument(
        "the data are neither receivers × sources nor a column of readings");
  }
  if (weights.size() == 0) weights.setOnes(data.rows(), data.cols());
  weights = data.array().isNaN().select(0, weights);
  data = (weights.array() > 0).select(data, 0);
}

Data Experiment::total_data(const Eigen::VectorXcd& c) const {
  return baseline.size() == 0 ? data : Data(data + baseline * c.asDiagonal());
}

Vector Experiment::receiver_weights() const {
  const Eigen::ArrayXd counts = (weights.array() > 0).cast<double>().rowwise().sum();
  const Eigen::ArrayXd squares = weights.rowwise().squaredNorm();
  return (counts > 0).select(squares / counts, squares.sum() / counts.sum()).sqrt();
}

Experiment without_shots(Experiment experiment, const std::vector<Index>& shots) {
  experiment.data(Eigen::all, shots).setZero();
  experiment.weights(Eigen::all, shots).setZero();
  return experiment;
}

Experiment only_shots(const Experiment& experiment, const std::vector<Index>& shots) {
  Experiment chosen = experiment;
  chosen.weights.setZero();
  chosen.weights(Eigen::all, shots) = experiment.weights(Eigen::all, shots);
  return chosen;
}

Data measure(const Physics& physics, Data at_receivers) {
  if (!physics.has_readings()) return at_receivers;
  return physics.layout().readings * at_receivers.reshaped();
}

Data distribute(const Physics& physics, Data y) {
  if (!physics.has_readings()) return y;
  y = physics.layout().readings.transpose() * y;
  y.resize(physics.receiver_count(), physics.source_count());
  return y;
}

Data couple(const Physics& physics, Data gram) {
  if (!physics.has_readings()) return gram;
  const RealSparseMatrix& r = physics.layout().readings;
  const Eigen::SparseMatrix<double> by_columns = r;
  const Index receivers = gram.rows();
  Data coupling = Data::Zero(r.rows(), r.rows());
  for_each_index(r.rows(), [&](Index j) {
    for (RealSparseMatrix::InnerIterator pair(r, j); pair; ++pair) {
      const Index receiver = pair.col() % receivers;
      coupling.col(j) += by_columns.middleCols(pair.col() - receiver, receivers) *
                         (pair.value() * gram.col(receiver));
    }
  });
  return coupling;
}

std::vector<std::vector<Index>> group_sources(const Eigen::MatrixXd& weights) {
  std::vector<std::vector<Index>> groups;
  std::unordered_map<std::string_view, std::size_t> group_of;
  for (Index source = 0; source < weights.cols(); ++source) {
    const std::string_view column(reinterpret_cast<const char*>(weights.col(source).data()),
                                  weights.rows() * sizeof(double));
    const auto [entry, is_new] = group_of.try_emplace(column, groups.size());
    if (is_new) groups.emplace_back();
    groups[entry->second].push_back(source);
  }
  return groups;
}

// The standard fixes the generator's output but not its distributions', so those are not used.
std::shared_ptr<const Experiment> sample_shots(const std::shared_ptr<const Experiment>& whole,
                                               ShotSampling sampling, Index count,
                                               const std::vector<std::int64_t>& seed) {
  if (sampling == ShotSampling::kAll) return whole;
  std::seed_seq sequence(seed.begin(), seed.end());
  std::mt19937_64 random(sequence);
  const Index all = whole->source_count();
  Data mix = Data::Zero(all, count);
  auto sample = std::make_shared<Experiment>(*whole);
  if (sampling == ShotSampling::kEncoded) {
    for (Complex& entry : mix.reshaped()) entry = (random() % 2 == 0 ? 1 : -1) / std::sqrt(count);
    sample->weights = whole->weights.col(0).replicate(1, count);
  } else {
    std::vector<Index> order(all);
    std::iota(order.begin(), order.end(), 0);
    for (Index k = 0; k < count; ++k) {
      std::swap(order[k], order[k + random() % (all - k)]);
      mix(order[k], k) = std::sqrt(static_cast<double>(all) / static_cast<double>(count));
    }
    order.resize(count);
    sample->weights = whole->weights(Eigen::all, order);
  }
  const SparseMatrix sparse_mix = mix.sparseView();
  sample->sources = SparseMatrix(sparse_mix.transpose()) * whole->sources;
  sample->data = whole->data * sparse_mix;
  if (whole->baseline.size() > 0) sample->baseline = whole->baseline * sparse_mix;
  return sample;
}

}  // namespace pdeinv
