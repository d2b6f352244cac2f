#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "core/linalg/operator_cache.h"
#include "core/physics/physics.h"

namespace pdeinv {

class Team;

// What the parts of one computation share: the operator cache, a way to be cancelled, and the
// counts of solves and factorizations.
struct Context {
  // A copy for auxiliary work. Its solves are not added to this context's counts, and its
  // factorizations are not cached.
  Context uncounted() const { return {cache, poll, false, team, crew}; }

  OperatorCache& cache;
  Poll poll = [] {};

  // Whether factorizations go through the cache. The models of a line search never recur, and
  // would only push out those that do.
  bool hold_factorizations = true;

  // `team` is all the ranks of the computation, which divide the frequencies among them. `crew` is
  // the group of ranks that divide one frequency's sources. Both are null in a single process.
  const Team* team = nullptr;
  const Team* crew = nullptr;

  // One PDE solve is a solve for all sources of one frequency, as in the paper's table 4.
  std::atomic<std::int64_t> pde_solves = 0;
  std::atomic<std::int64_t> factorizations = 0;
};

// Factorizes a series of matrices with one pattern, which it orders once. One thread at a time.
class Factorizer {
 public:
  Factorizer(Context& context, const Coordinates& coordinates, Symmetry symmetry,
             Precision precision = Precision::kDouble)
      : context_(context), coordinates_(coordinates), symmetry_(symmetry), precision_(precision) {}
  // Takes the coordinates and the symmetry from the layout of a PDE.
  Factorizer(Context& context, const Physics& physics, Precision precision = Precision::kDouble)
      : Factorizer(context, physics.layout().coordinates, physics.layout().symmetry, precision) {}

  // The same, with an ordering that has been computed already.
  Factorizer(Context& context, const Physics& physics, std::shared_ptr<const Analysis> analysis,
             Precision precision = Precision::kDouble)
      : Factorizer(context, physics, precision) {
    analysis_ = std::move(analysis);
  }

  std::shared_ptr<const Factorization> operator()(const SparseMatrix& matrix);

  const Analysis& analysis(const SparseMatrix& pattern);
  Context& context() const { return context_; }

 private:
  Context& context_;
  const Coordinates& coordinates_;
  Symmetry symmetry_;
  Precision precision_;
  std::shared_ptr<const Analysis> analysis_;
};

}  // namespace pdeinv
