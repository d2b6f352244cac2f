#include "core/inversion/window.h"

#include <algorithm>
#include <utility>

namespace pdeinv {
namespace {

// A free cell's total variation takes in its neighbours' neighbours. A few cells more let the
// smoothing of a step fade out as it would on the whole grid.
constexpr int kMarginCells = 8;
constexpr double kMostWindowShare = 0.5;

class Cropped final : public Objective {
 public:
  Cropped(std::shared_ptr<Objective> whole, Eigen::VectorXi entries, Vector m)
      : whole_(std::move(whole)), entries_(std::move(entries)), m_(std::move(m)) {}

  // A line search asks several times about each model.
  bool admits(const Vector& part) const override {
    if (admitted_.size() > 0 && part == admitted_) return true;
    if (!whole_->admits(pasted(part))) return false;
    admitted_ = part;
    return true;
  }

  Evaluation evaluate(const Vector& part, Curvature curvature) override {
    Evaluation at = whole_->evaluate(pasted(part), curvature);
    at.gradient = Vector(at.gradient(entries_));
    if (at.illumination.size() > 0) at.illumination = Vector(at.illumination(entries_));
    if (!at.hessian) return at;
    at.hessian = [this, hessian = std::move(at.hessian)](const Vector& change) -> Vector {
      Vector dm = Vector::Zero(m_.size());
      dm(entries_) = change;
      return hessian(dm)(entries_);
    };
    return at;
  }

 private:
  const Vector& pasted(const Vector& part) const {
    m_(entries_) = part;
    return m_;
  }

  std::shared_ptr<Objective> whole_;
  Eigen::VectorXi entries_;
  // An optimizer asks one question at a time, so these need no lock.
  mutable Vector m_;
  mutable Vector admitted_;
};

// The part of the grid round the cells that some parameter is free in, and the indices of its
// corner.
std::pair<Grid, std::vector<Index>> box_round_free_cells(const ParameterSpace& space) {
  Grid box = space.grid();
  std::vector<Index> low = box.shape;
  std::vector<Index> high(box.axes());
  for (Index entry = 0; entry < space.box().lower.size(); ++entry) {
    if (space.box().lower[entry] == space.box().upper[entry]) continue;
    Index rest = entry;
    for (int axis = box.axes() - 1; axis >= 0; rest /= box.shape[axis--]) {
      low[axis] = std::min(low[axis], rest % box.shape[axis]);
      high[axis] = std::max(high[axis], rest % box.shape[axis]);
    }
  }
  for (int axis = 0; axis < box.axes(); ++axis) {
    low[axis] = low[axis] > high[axis] ? 0 : std::max<Index>(0, low[axis] - kMarginCells);
    box.shape[axis] = std::min(box.shape[axis], high[axis] + kMarginCells + 1) - low[axis];
    box.origin[axis] += static_cast<double>(low[axis]) * box.spacing[axis];
  }
  return {box, low};
}

std::shared_ptr<const ParameterSpace> cropped_space(const ParameterSpace& space, const Grid& box,
                                                    const Eigen::VectorXi& cells) {
  std::vector<Parameter> parameters = space.parameters();
  for (Parameter& own : parameters) {
    for (Vector* values : {&own.initial, &own.prior, &own.bounds.lower, &own.bounds.upper}) {
      if (values->size() > 0) *values = Vector((*values)(cells));
    }
  }
  return std::make_shared<ParameterSpace>(box, std::move(parameters));
}

// The differences between two cells of the box.
std::shared_ptr<const CellGraph> cropped_graph(const CellGraph& whole, const Grid& box,
                                               const Eigen::VectorXi& cells) {
  Eigen::VectorXi place = Eigen::VectorXi::Constant(whole.differences.cols(), -1);
  for (int i = 0; i < cells.size(); ++i) place[cells[i]] = i;
  std::vector<int> rows;
  for (int row = 0; row < whole.differences.rows(); ++row) {
    bool is_inside = place[whole.cell_of_difference[row]] >= 0;
    for (RealSparseMatrix::InnerIterator end(whole.differences, row); end && is_inside; ++end)
      is_inside = place[end.col()] >= 0;
    if (is_inside) rows.push_back(row);
  }
  Triplets triplets;
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (RealSparseMatrix::InnerIterator end(whole.differences, rows[i]); end; ++end)
      triplets.emplace_back(i, place[end.col()], end.value());
  }
  return std::make_shared<CellGraph>(
      CellGraph{from_triplets(std::ssize(rows), cells.size(), triplets),
                place(whole.cell_of_difference(rows)), box});
}

}  // namespace

Window::Window(const InverseProblem& whole, bool may_crop) : problem_(whole) {
  const ParameterSpace& space = *whole.space;
  if (!may_crop || space.box().lower.size() == 0 || space.grid().size() != space.cell_count())
    return;
  const auto [box, corner] = box_round_free_cells(space);
  if (static_cast<double>(box.size()) > kMostWindowShare * static_cast<double>(space.cell_count()))
    return;
  const Eigen::VectorXi cells = nearest_cells(space.grid(), corner, node_coordinates(box));
  problem_.space = cropped_space(space, box, cells);
  problem_.cells = cropped_graph(*whole.cells, box, cells);
  entries_.resize(space.block_count() * cells.size());
  for (int i = 0; i < space.block_count(); ++i)
    problem_.space->block(entries_, i) = cells.array() + i * static_cast<int>(space.cell_count());
}

Vector Window::crop(const Vector& x) const {
  return entries_.size() == 0 ? x : Vector(x(entries_));
}

void Window::paste(const Vector& part, Vector& x) const {
  if (entries_.size() == 0) {
    x = part;
  } else {
    x(entries_) = part;
  }
}

std::shared_ptr<Objective> Window::crop(std::shared_ptr<Objective> objective,
                                        const Vector& m) const {
  if (entries_.size() == 0) return objective;
  return std::make_shared<Cropped>(std::move(objective), entries_, m);
}

}  // namespace pdeinv
