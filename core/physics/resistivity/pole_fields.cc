#include "core/physics/resistivity/pole_fields.h"

#include <algorithm>

namespace pdeinv {
namespace {

// Sᵀc, with only the rows that c uses, so that a solve can skip what they do not reach.
SparseFields spread_used(const SparseMatrix& s, const Data& c, bool conjugate) {
  std::vector<Index> used;
  for (Index row = 0; row < c.rows(); ++row) {
    if (!c.row(row).isZero(0)) used.push_back(row);
  }
  const Data rows = c(used, Eigen::all);
  return spread(s, used, conjugate ? Data(rows.conjugate()) : rows, false);
}

}  // namespace

PoleFields::PoleFields(const Resistivity& pde, const Vector& log_conductivity, const Vector& phase,
                       const Physics::Factorize& factorize, const Poll& poll)
    : pde_(pde),
      poles_(pde.poles()),
      sigma_(phase.size() == 0 ? Numbers(log_conductivity.array().exp())
                               : Numbers((log_conductivity + Complex(0, 1) * phase).array().exp())),
      is_real_(phase.size() == 0),
      factors_(factorize(matrix_of(sigma_))) {
  const Data unit = packed(Data::Identity(poles_.count(), poles_.count()));
  panels_ = split_into_panels(unit.cols(), std::min(kMaxPanelWidth, (unit.cols() + 7) / 8 * 4));
  fields_.resize(panels_.size());
  std::vector<Fields> sampled(panels_.size());
  for_each_index(std::ssize(panels_), [&](Index i) {
    poll();
    const Data own = unit.middleCols(panels_[i].first, panels_[i].count);
    fields_[i] = factors_->solve_sparse(spread_used(poles_.sources, own, false), Side::kDirect);
    sampled[i] = times(poles_.sampling, fields_[i]);
  });
  resistances_ = to_readings(sampled);
}

SparseMatrix PoleFields::matrix_of(const Numbers& sigma) const {
  SparseMatrix a = pde_.matrix(sigma.real());
  if (!is_real_) a.coeffs() += Complex(0, 1) * pde_.matrix(sigma.imag()).coeffs();
  return a;
}

Data PoleFields::packed(const Data& columns) const {
  if (!is_real_) return columns;
  Data pairs = Data::Zero(columns.rows(), (columns.cols() + 1) / 2);
  for (Index j = 0; j < columns.cols(); ++j)
    pairs.col(j / 2) += (j % 2 == 0 ? Complex(1) : Complex(0, 1)) * columns.col(j);
  return pairs;
}

PoleFields::Numbers PoleFields::to_readings(const std::vector<Fields>& sampled) const {
  const Index count = poles_.count();
  Data potentials(count, count + 1);
  for (std::size_t i = 0; i < panels_.size(); ++i) {
    for (Index j = 0; j < panels_[i].count; ++j) {
      const Index column = panels_[i].first + j;
      if (is_real_) {
        potentials.col(2 * column) = sampled[i].col(j).real();
        potentials.col(2 * column + 1) = sampled[i].col(j).imag();
      } else {
        potentials.col(column) = sampled[i].col(j);
      }
    }
  }
  return poles_.readings * potentials.leftCols(count).reshaped().eval();
}

PoleFields::Numbers PoleFields::derivative(const Numbers& change, const Poll& poll) const {
  const SparseMatrix da = matrix_of(sigma_.cwiseProduct(change));
  std::vector<Fields> sampled(panels_.size());
  for_each_index(std::ssize(panels_), [&](Index i) {
    poll();
    sampled[i] = factors_->sample(poles_.sampling, times(da, fields_[i]));
  });
  return -to_readings(sampled);
}

// With two real fields in a column, the real part is the sum of their products.
PoleFields::Numbers PoleFields::correlate(const std::function<Fields(Index)>& v_of) const {
  const Assembly& assembly = pde_.assembly();
  const Index cells = sigma_.size();
  const Vector parts = ordered_sum(std::ssize(panels_), 2 * cells, [&](Index i) {
    const Numbers dots = pattern_dots(assembly.pattern, fields_[i], v_of(i));
    Vector both = Vector::Zero(2 * cells);
    both.head(cells) = assembly.by_cell * Vector(dots.real());
    if (!is_real_) both.tail(cells) = assembly.by_cell * Vector(dots.imag());
    return both;
  });
  return parts.head(cells) + Complex(0, 1) * parts.tail(cells);
}

// The adjoint solve of conj(y) gives the conjugate of A⁻¹Pᵀy.
PoleFields::Numbers PoleFields::adjoint(const Numbers& y, const Poll& poll) const {
  const Numbers at_pairs = poles_.readings.transpose() * y;
  const Data sources = packed(at_pairs.reshaped(poles_.count(), poles_.count()));
  const Numbers products = correlate([&](Index i) {
    poll();
    const Data own = sources.middleCols(panels_[i].first, panels_[i].count);
    return factors_->solve_sparse(spread_used(poles_.sampling, own, !is_real_), Side::kAdjoint);
  });
  return -sigma_.cwiseProduct(products.conjugate());
}

Vector PoleFields::illumination() const {
  return correlate([&](Index i) { return fields_[i]; }).real().cwiseProduct(sigma_.cwiseAbs2());
}

void PoleFields::copy_row(Index unknown, double* values) const {
  for (std::size_t i = 0; i < panels_.size(); ++i) {
    const Index first = 2 * panels_[i].first;
    std::copy_n(reinterpret_cast<const double*>(fields_[i].row(unknown).data()),
                std::min(2 * panels_[i].count, poles_.count() - first), values + first);
  }
}

}  // namespace pdeinv
