#include "core/physics/elements/form.h"

#include <algorithm>
#include <numeric>
#include <tuple>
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
    unit_ = power_of_two_near(scales.maxCoeff());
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
    auto& [weighted, local] = std::get<Room<double>>(rooms_).panels;
    weighted.resize(b_.rows(), b_.cols());
    local.resize(b_.cols(), b_.cols());
    for (Index r = 0; r < b_.rows(); ++r)
      weighted.values.row(r) = (rows_[r].weight * coefficient(rows_[r], c)) * b_.row(r);
    multiply({.rows = static_cast<int>(b_.cols()),
              .depth = static_cast<int>(b_.rows()),
              .a = b_.data(),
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

  // Σₖ conj(Buₖ)·(B̄vₖ) for each row if there is a v, and Σₖ |Buₖ|² if it is wanted.
  template <typename Real>
  std::pair<const Eigen::VectorXcd&, const Eigen::VectorXcd&> products(const FieldsOf<Real>& u,
                                                                       const FieldsOf<Real>* v,
                                                                       bool wants_squares) {
    Room<Real>& room = std::get<Room<Real>>(rooms_);
    room.b = (b_ / unit_).template cast<ScalarIn<Real>>();
    const FieldsOf<Real>& strains = strains_of(0, u, false);
    if (v != nullptr) dot(strains, strains_of(1, *v, true), dots_);
    if (wants_squares) dot(strains, strains, squares_);
    return {dots_, squares_};
  }

 private:
  // A panel with the list of its rows that the kernels take.
  template <typename Real>
  struct ListedPanel {
    void resize(Index row_count, Index columns) {
      if (values.rows() == row_count && values.cols() == columns) return;
      values.resize(row_count, columns);
      rows.resize(row_count);
      for (Index i = 0; i < row_count; ++i) rows[i] = reinterpret_cast<Real*>(values.row(i).data());
    }

    FieldsOf<Real> values;
    std::vector<Real*> rows;
  };

  template <typename Real>
  using ScalarIn = std::conditional_t<std::is_same_v<Scalar, double>, Real, std::complex<Real>>;

  template <typename Real>
  using MatrixIn = Eigen::Matrix<ScalarIn<Real>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  // What the kernels work on, in one precision.
  template <typename Real>
  struct Room {
    MatrixIn<Real> b;  // B over its unit.
    std::array<ListedPanel<Real>, 2> panels;
    std::vector<const Real*> field_rows;
  };

  template <int kPoints>
  std::pair<ShapePoint<Scalar>, double> at_point(const QuadratureRule<kPoints>& rule,
                                                 Index i) const {
    return {
        form_.mesh_.shapes<Scalar>(element_, rule.points[i / kPoints], rule.points[i % kPoints]),
        rule.weights[i / kPoints] * rule.weights[i % kPoints]};
  }

  template <typename Real>
  static void multiply(kernels::Product<ScalarIn<Real>> product, ListedPanel<Real>& result) {
    product.c = result.rows.data();
    product.columns =
        static_cast<int>(result.values.cols() * (std::is_same_v<Scalar, double> ? 2 : 1));
    kernels::fastest().multiply(product);
  }

  template <typename Real>
  const FieldsOf<Real>& strains_of(int which, const FieldsOf<Real>& x, bool conjugate) {
    Room<Real>& room = std::get<Room<Real>>(rooms_);
    room.field_rows.resize(unknowns_.size());
    std::ranges::transform(unknowns_, room.field_rows.begin(),
                           [&](Index i) { return reinterpret_cast<const Real*>(x.row(i).data()); });
    ListedPanel<Real>& strains = room.panels[which];
    strains.resize(b_.rows(), x.cols());
    multiply({.rows = static_cast<int>(b_.rows()),
              .depth = static_cast<int>(b_.cols()),
              .a = room.b.data(),
              .a_row_stride = b_.cols(),
              .a_depth_stride = 1,
              .b = room.field_rows.data(),
              .conjugate_a = conjugate},
             strains);
    return strains.values;
  }

  template <typename Real>
  void dot(const FieldsOf<Real>& u, const FieldsOf<Real>& v, Eigen::VectorXcd& dots) const {
    dots.resize(u.rows());
    kernels::fastest().of<Real>().dot_rows(
        {0, u.rows(), in_order_.data(), in_order_.data(), u.cols()}, u.data(), v.data(),
        dots.data());
    dots *= unit_ * unit_;
  }

  const ElementForm& form_;
  Index element_ = 0;
  std::vector<Row> rows_;
  MatrixIn<double> b_;
  double unit_ = 1;  // Of B, which keeps its strains within a float's range.
  std::vector<Index> unknowns_;

  std::tuple<Room<double>, Room<float>> rooms_;
  std::vector<int> in_order_;
  Eigen::VectorXcd dots_;
  Eigen::VectorXcd squares_;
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

template <typename Real>
Vector ElementForm::image(const Vector* c, const FieldsOf<Real>& u, double u_unit,
                          const FieldsOf<Real>* v, double v_unit) const {
  const Index count = coefficient_count();
  Vector sums = Vector::Zero(2 * count);
  for_each_element([&](auto& element) {
    const auto [dots, squares] = element.products(u, v, c != nullptr);
    for (Index i = 0; const auto& row : element.rows()) {
      const auto [real, imaginary] = element.places(row);
      const Complex sum = v == nullptr ? 0 : u_unit * v_unit * std::conj(row.weight) * dots[i];
      const double light =
          c == nullptr
              ? 0
              : std::sqrt(std::norm(row.weight) / std::norm(element.coefficient(row, *c))) *
                    u_unit * u_unit * squares[i].real();
      ++i;
      sums[real] += sum.real();
      sums[count + real] += light;
      if (imaginary < 0) continue;
      sums[imaginary] += sum.imag();
      sums[count + imaginary] += light;
    }
  });
  return sums;
}

Vector ElementForm::correlate(const Fields& u, const Fields& v) const {
  return image(nullptr, u, 1, &v, 1).head(coefficient_count());
}

Vector ElementForm::illumination(const Vector& c, const Fields& u) const {
  return image<double>(&c, u, 1, nullptr, 1).tail(coefficient_count());
}

Vector ElementForm::image(const Vector& c, const Fields& u, const Fields& v) const {
  return image(&c, u, 1, &v, 1);
}

Vector ElementForm::image(const Vector& c, const SingleFields& u, const SingleFields& v) const {
  const FlushToZero flush;
  return image(&c, u.values, u.unit, &v.values, v.unit);
}

}  // namespace pdeinv
