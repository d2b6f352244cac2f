#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "core/formulation/jacobian.h"

namespace pdeinv {

// Makes rows Z whose ZᵀZ stands for the Gauss-Newton Hessian JᵀJ. They are handed out as columns.
// It refers to the misfit.
class Sketch {
 public:
  Sketch(const LinearizedMisfit& misfit, std::uint64_t seed);

  // The rows of J that are not zero.
  Index data_count() const { return std::ssize(data_); }

  // `count` of those, from the `first` on. All together give JᵀJ exactly.
  Eigen::MatrixXd exact_rows(Index first, Index count) const;

  // About `count` rows that give JᵀJ on average, and at most most_rows(count). Each is the image of
  // random signs on a few shots of one band, so that one solve for all shots makes many.
  Eigen::MatrixXd random_rows(Index count);
  Index most_rows(Index count) const { return count + misfit_.jacobian->layout().bands; }

  // Takes a measure of what each of the latest random rows was worth. From then on, bands get rows
  // in proportion to their worth.
  void learn(const Vector& worth);

 private:
  std::vector<Jacobian::Probe> draw_probes(Index band, Index count);

  const LinearizedMisfit& misfit_;
  std::mt19937_64 random_;
  std::vector<Index> data_;
  std::vector<std::vector<Index>> shots_;  // For each band, those that have data.
  Vector shares_;                          // Of the rows, for each band.
  std::vector<Index> latest_bands_;
};

}  // namespace pdeinv
