#include "core/physics/elements/form.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/linalg/fields.h"
#include "core/linalg/kernels.h"
#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// The nodes along one axis that share an element with a node.
struct Reach {
  Reach(Index node, Index nodes)
      : first(std::max<Index>(0, node - 2 + node % 2)),
        count(std::min(nodes - 1, node + 2 - node % 2) - first + 1) {}

  Index first;
  Index count;
};

std::vector<double*> rows_of(Fields& x) {
  std::vector<double*> rows(x.rows());
  for (Index i = 0; i < x.rows(); ++i) rows[i] = reinterpret_cast<double*>(x.row(i).data());
  return rows;
}

}  // namespace

// B has a row for each strain at each point, and a column for each of the element's unknowns. The
// element's matrix is BᵀWB, where the diagonal W holds factor × area × coefficient.
template <typename Scalar>
class ElementForm::Element {
 public:
  // What a row of B belongs to.
  struct Row {
    int term;
    int point;
    const Strain* strain;
    Complex weight;  // W without the coefficient.
  };

  explicit Element(const ElementForm& form) : form_(form) {
    for (int point = 0; point < form.points_; ++point) {
      for (int term = 0; term < std::ssize(form.terms_); ++term) {
        if (form.terms_[term].at_gauss_points != (point >= 9)) continue;
        for (const Strain& strain : form.terms_[term].strains)
          rows_.push_back({term, point, &strain});
      }
    }
    b_.setZero(std::ssize(rows_), 9L * form.components_);
    unknowns_.resize(b_.cols());
    in_order_.resize(rows_.size() + 1);
    std::iota(in_order_.begin(), in_order_.end(), 0);
  }

  // The parts of a strain have distinct components, so each entry of B has one source.
  void move_to(Index element) {
    element_ = element;
    const int components = form_.components_;
    Eigen::Matrix<double, 9, 1> scales;
    for (int i = 0; i < 9; ++i) {
      const Index node = form_.mesh_.node_of(element, i);
      scales[i] = form_.scales_[node];
      for (int k = 0; k < components; ++k) unknowns_[components * i + k] = components * node + k;
    }
    for (Index r = 0, point = 0; r < b_.rows(); ++point) {
      const auto [shapes, weight] =
          point < 9 ? at_point(kBlendedRule, point) : at_point(kGaussRule, point - 9);
      for (; r < b_.rows() && rows_[r].point == point; ++r) {
        rows_[r].weight = form_.terms_[rows_[r].term].factor * (weight * shapes.area);
        for (const StrainPart& part : *rows_[r].strain) {
          for (int i = 0; i < 9; ++i)
            b_(r, components * i + part.component) =
                part.sign * scales[i] * shapes[part.derivative][i];
        }
      }
    }
  }

  const std::vector<Row>& rows() const { return rows_; }

  // The places of a row's coefficient. The second is −1 if it has no imaginary part.
  std::array<Index, 2> places(const Row& row) const {
    const Index real = row.term * form_.block_size() + element_ * form_.points_ + row.point;
    const Index later = std::ssize(form_.terms_) * form_.block_size();
    return {real, row.term < form_.lossy_terms_ ? real + later : -1};
  }

  Complex coefficient(const Row& row, const Vector& c) const {
    const auto [real, imaginary] = places(row);
    return {c[real], imaginary < 0 ? 0 : c[imaginary]};
  }

  void add_matrix(const Vector& c, SparseMatrix& a) {
    Panel& weighted = panel(0, b_.rows(), b_.cols());
    Panel& local = panel(1, b_.cols(), b_.cols());
    for (Index r = 0; r < b_.rows(); ++r)
      weighted.values.row(r) = (rows_[r].weight * coefficient(rows_[r], c)) * b_.row(r);
    multiply({.rows = static_cast<int>(b_.cols()),
              .depth = static_cast<int>(b_.rows()),
              .a_row_stride = 1,
              .a_depth_stride = b_.cols(),
              .b = weighted.rows.data()},
             local);
    // A row of the matrix lists a box of nodes, in which the element's three rows are three runs.
    const StratumMesh& mesh = form_.mesh_;
    const Index corner = mesh.node_of(element_, 0);
    const Index top = corner / mesh.columns();
    const Index left = corner % mesh.columns();
    const Index components = form_.components_;
    for (Index i = 0; i < b_.cols(); ++i) {
      const Reach down(top + i / components / 3, mesh.rows());
      const Reach across(left + i / components % 3, mesh.columns());
      Complex* entries = a.valuePtr() + a.outerIndexPtr()[unknowns_[i]];
      for (Index k = 0; k < 3; ++k) {
        const Index place = (top + k - down.first) * across.count + left - across.first;
        Eigen::Map<Eigen::RowVectorXcd>(entries + components * place, 3 * components) +=
            local.values.row(i).segment(3 * components * k, 3 * components);
      }
    }
  }

  // Σₖ conj(Buₖ)·(B̄vₖ) for each row.
  const Eigen::VectorXcd& correlate(const Fields& u, const Fields& v) {
    return dots(strains_of(0, u, false), strains_of(1, v, true));
  }

  // Σₖ |Buₖ|² for each row.
  const Eigen::VectorXcd& squares(const Fields& u) {
    const Fields& strains = strains_of(0, u, false);
    return dots(strains, strains);
  }

 private:
  struct Panel {
    Fields values;
    std::vector<double*> rows;
  };

  template <int kPoints>
  std::pair<ShapePoint<Scalar>, double> at_point(const QuadratureRule<kPoints>& rule,
                                                 Index i) const {
    return {
        form_.mesh_.shapes<Scalar>(element_, rule.points[i / kPoints], rule.points[i % kPoints]),
        rule.weights[i / kPoints] * rule.weights[i % kPoints]};
  }

  Panel& panel(int which, Index rows, Index columns) {
    Panel& own = panels_[which];
    if (own.values.rows() != rows || own.values.cols() != columns) {
      own.values.resize(rows, columns);
      own.rows = rows_of(own.values);
    }
    return own;
  }

  // With B for the product's A.
  void multiply(kernels::Product<Scalar> product, Panel& result) const {
    product.a = b_.data();
    product.c = result.rows.data();
    product.columns =
        static_cast<int>(result.values.cols() * (std::is_same_v<Scalar, double> ? 2 : 1));
    kernels::fastest().multiply(product);
  }

  const Fields& strains_of(int which, const Fields& x, bool conjugate) {
    field_rows_.resize(unknowns_.size());
    std::ranges::transform(unknowns_, field_rows_.begin(), [&](Index i) {
      return reinterpret_cast<const double*>(x.row(i).data());
    });
    Panel& strains = panel(which, b_.rows(), x.cols());
    multiply({.rows = static_cast<int>(b_.rows()),
              .depth = static_cast<int>(b_.cols()),
              .a_row_stride = b_.cols(),
              .a_depth_stride = 1,
              .b = field_rows_.data(),
              .conjugate_a = conjugate},
             strains);
    return strains.values;
  }

  const Eigen::VectorXcd& dots(const Fields& u, const Fields& v) {
    dots_.resize(u.rows());
    kernels::fastest().dot_rows({0, u.rows(), in_order_.data(), in_order_.data(), u.cols()},
                                u.data(), v.data(), dots_.data());
    return dots_;
  }

  const ElementForm& form_;
  Index element_ = 0;
  std::vector<Row> rows_;
  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> b_;
  std::vector<Index> unknowns_;

  // Room for the kernels.
  std::array<Panel, 2> panels_;
  std::vector<const double*> field_rows_;
  std::vector<int> in_order_;
  Eigen::VectorXcd dots_;
};

ElementForm::ElementForm(StratumMesh mesh, int components, std::vector<FormTerm> terms,
                         int lossy_terms, Vector node_scales)
    : mesh_(std::move(mesh)),
      components_(components),
      terms_(std::move(terms)),
      lossy_terms_(lossy_terms),
      scales_(std::move(node_scales)) {
  if (std::ranges::any_of(terms_, &FormTerm::at_gauss_points)) points_ += 4;
}

template <typename Visit>
void ElementForm::for_each_element(const Visit& visit) const {
  const Index across = mesh_.across().elements();
  for (const Index parity : {0, 1}) {
    for_each_index((mesh_.down().elements() + 1 - parity) / 2, [&](Index pair) {
      Element<double> plain(*this);
      Element<Complex> absorbing(*this);
      const auto visit_as = [&](auto& element, Index number) {
        element.move_to(number);
        visit(element);
      };
      const Index first = (2 * pair + parity) * across;
      for (Index e = first; e < first + across; ++e)
        mesh_.is_real(e) ? visit_as(plain, e) : visit_as(absorbing, e);
    });
  }
}

Coordinates ElementForm::coordinates() const {
  return Coordinates::NullaryExpr(unknowns(), 2, [&](Index unknown, Index axis) {
    const Index node = unknown / components_;
    return static_cast<int>(axis == 0 ? node / mesh_.columns() : node % mesh_.columns());
  });
}

RealSparseMatrix ElementForm::node_averaging() const {
  const auto sharers = [](Index node, Index nodes) {
    return node % 2 == 0 && node > 0 && node + 1 < nodes ? 2 : 1;
  };
  Triplets shares;
  for (Index point = 0; point < 9 * mesh_.element_count(); ++point) {
    const Index node = mesh_.node_of(point / 9, static_cast<int>(point % 9));
    const int count = sharers(node / mesh_.columns(), mesh_.rows()) *
                      sharers(node % mesh_.columns(), mesh_.columns());
    for (int k = 0; k < components_; ++k)
      shares.emplace_back(components_ * node + k, point, 1.0 / count);
  }
  return from_triplets(unknowns(), 9 * mesh_.element_count(), shares) * mesh_.averaging(false);
}

NodeWeights ElementForm::sampling(double z, double x, const Strain& strain) const {
  NodeWeights weights;
  for (const StrainPart& part : strain) {
    for (const auto& [node, weight] : mesh_.sampling(z, x, part.derivative)) {
      const auto [unknown, scale] = unknown_at(node, part.component);
      weights.emplace_back(unknown, part.sign * weight * scale);
    }
  }
  return weights;
}

SparseMatrix ElementForm::pattern(Index size) const {
  SparseMatrix a(size, size);
  int* starts = a.outerIndexPtr();
  const auto reach_of = [&](Index unknown) {
    const Index node = unknown / components_;
    return std::pair{Reach(node / mesh_.columns(), mesh_.rows()),
                     Reach(node % mesh_.columns(), mesh_.columns())};
  };
  for (Index i = 0; i < unknowns(); ++i) {
    const auto [down, across] = reach_of(i);
    starts[i + 1] = starts[i] + static_cast<int>(components_ * down.count * across.count);
  }
  std::fill(starts + unknowns(), starts + size + 1, starts[unknowns()]);
  a.resizeNonZeros(starts[size]);
  a.coeffs().setZero();
  int* column = a.innerIndexPtr();
  for (Index i = 0; i < unknowns(); ++i) {
    const auto [down, across] = reach_of(i);
    for (Index row = down.first; row < down.first + down.count; ++row) {
      int* end = column + components_ * across.count;
      std::iota(std::exchange(column, end), end,
                static_cast<int>(components_ * (row * mesh_.columns() + across.first)));
    }
  }
  return a;
}

SparseMatrix ElementForm::matrix(const Vector& c, Index size) const {
  SparseMatrix a = pattern(size);
  for_each_element([&](auto& element) { element.add_matrix(c, a); });
  return a;
}

Vector ElementForm::correlate(const Fields& u, const Fields& v) const {
  Vector sums = Vector::Zero(coefficient_count());
  for_each_element([&](auto& element) {
    auto dot = element.correlate(u, v).begin();
    for (const auto& row : element.rows()) {
      const Complex sum = std::conj(row.weight) * *dot++;
      const auto [real, imaginary] = element.places(row);
      sums[real] += sum.real();
      if (imaginary >= 0) sums[imaginary] += sum.imag();
    }
  });
  return sums;
}

Vector ElementForm::illumination(const Vector& c, const Fields& u) const {
  Vector sums = Vector::Zero(coefficient_count());
  for_each_element([&](auto& element) {
    auto square = element.squares(u).begin();
    for (const auto& row : element.rows()) {
      const double light =
          std::sqrt(std::norm(row.weight) / std::norm(element.coefficient(row, c))) *
          (*square++).real();
      for (const Index place : element.places(row)) {
        if (place >= 0) sums[place] += light;
      }
    }
  });
  return sums;
}

}  // namespace pdeinv
