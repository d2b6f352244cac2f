#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/formulation/context.h"
#include "core/linalg/parallel.h"
#include "core/optimize/objective.h"

// Several processes may run one computation in step. Each repeats the optimizer's small work, and
// does its share of the solves: of the frequencies first, and then of the sources.
namespace pdeinv {

// Every member must make the same calls in the same order, from one thread at a time.
class Team {
 public:
  virtual ~Team() = default;

  virtual int size() const = 0;
  virtual int rank() const = 0;

  // Leaves every member with the same bits: the sum of all members' values.
  virtual void sum(std::span<double> values) const = 0;

  // The members whose rank is this one's modulo `count`.
  virtual const Team& part(int count) const = 0;
};

// Sums a matrix over a team, if there is one.
template <typename Matrix>
void pool(const Team* team, Matrix& matrix) {
  if (team == nullptr) return;
  team->sum({reinterpret_cast<double*>(matrix.data()),
             matrix.size() * sizeof(*matrix.data()) / sizeof(double)});
}

// This process's panels of a matrix's columns.
std::vector<Panel> own_panels(const Team* crew, Index columns, Index width);

// Divides the terms of a sum among the ranks of the context's team. The ranks that get the same
// terms form a group, which is called a crew.
class Division {
 public:
  Division(Context& whole, Index terms);

  bool owns(Index term) const { return term % crews_ == own_crew_; }
  // The context for the work on this rank's own terms.
  Context& context() { return own_ ? *own_ : whole_; }

  // Runs `work`. If that throws NumericalError in any crew, this does in all.
  void together(const std::function<void()>& work);

  // Calls `work` for each term that this rank owns, in parallel.
  void for_each(Index terms, const std::function<void(Index)>& work);

  // Sums a value over the crews. Every rank of a crew must pass the same value.
  template <typename Matrix>
  void gather(Matrix& matrix) const {
    if (!leads_) matrix.setZero();
    pool(whole_.team, matrix);
  }

  // Broadcasts a matrix from the ranks that own a term to all ranks.
  template <typename Matrix>
  void share(Index term, Matrix& matrix) const {
    Eigen::Vector2d shape(matrix.rows(), matrix.cols());
    if (!owns(term)) shape.setZero();
    gather(shape);
    if (!owns(term)) matrix.setZero(static_cast<Index>(shape[0]), static_cast<Index>(shape[1]));
    gather(matrix);
  }

 private:
  Context& whole_;
  int crews_ = 1;
  int own_crew_ = 0;
  bool leads_ = true;
  std::unique_ptr<Context> own_;
};

using MakeTerm = std::function<std::shared_ptr<Objective>(Index term, Context& context)>;

// The sum of data terms that all admit the same models, each made and evaluated by its owners.
std::shared_ptr<Objective> make_shared_sum(Index terms, const MakeTerm& make, Context& context);

}  // namespace pdeinv
