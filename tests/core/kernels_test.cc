#include "core/linalg/kernels.h"

#include "tests/core/fixtures.h"

namespace pdeinv::kernels {
namespace {

using fixtures::random_fields;

template <typename Scalar>
constexpr double kRoundoff = 45 * std::numeric_limits<RealOf<Scalar>>::epsilon();

template <typename Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <typename Scalar>
Matrix<Scalar> random_matrix(Index rows, Index columns, unsigned seed) {
  if constexpr (std::is_floating_point_v<Scalar>) {
    return random_fields(rows, columns, seed).real().cast<Scalar>();
  } else {
    return random_fields(rows, columns, seed).cast<Scalar>();
  }
}

template <typename Scalar>
std::vector<RealOf<Scalar>*> rows_of(Matrix<Scalar>& matrix) {
  std::vector<RealOf<Scalar>*> rows(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i)
    rows[i] = reinterpret_cast<RealOf<Scalar>*>(&matrix(i, 0));
  return rows;
}

// Draws a product of the given shape, and compares a kernel with Eigen on it.
template <typename Scalar>
void check_product(const KernelSet& set, Shape shape, unsigned seed) {
  using Dense = Matrix<Scalar>;
  std::mt19937 random(seed);
  const auto draw = [&](int most) { return 1 + static_cast<int>(random() % most); };
  const bool triangle = shape == Shape::kUpperA || shape == Shape::kLowerA;
  Product<Scalar> p{.rows = draw(triangle ? kMaxBlock : 70),
                    .columns = draw(70),
                    .depth = draw(110),
                    .shape = shape,
                    .conjugate_a = draw(2) == 1,
                    .negate = draw(2) == 1,
                    .accumulate = !triangle && draw(2) == 1};
  if (shape == Shape::kLowerA) p.depth = p.rows;
  if (shape == Shape::kUpperA) p.depth += p.rows - 1;

  Dense a = random_matrix<Scalar>(p.rows, p.depth, seed);
  if (shape == Shape::kUpperA) a = Dense(a.template triangularView<Eigen::Upper>());
  if (shape == Shape::kLowerA) a = Dense(a.template triangularView<Eigen::Lower>());
  Dense b = random_matrix<Scalar>(p.depth, p.columns, seed + 1);
  Dense c = random_matrix<Scalar>(p.rows, p.columns, seed + 2);
  Dense expected =
      RealOf<Scalar>(p.negate ? -1 : 1) * (p.conjugate_a ? Dense(a.conjugate()) : a).lazyProduct(b);
  const Eigen::VectorX<RealOf<Scalar>> signs =
      random_matrix<RealOf<Scalar>>(p.rows, 1, seed).array().sign();
  if (std::is_floating_point_v<Scalar> && !p.negate && draw(2) == 1) {
    p.signs = signs.data();
    expected = signs.asDiagonal() * expected;
  }
  if (p.accumulate) expected += c;

  const Dense transposed = a.transpose();
  const bool by_columns = draw(2) == 1;
  p.a = by_columns ? transposed.data() : a.data();
  p.a_row_stride = by_columns ? 1 : p.depth;
  p.a_depth_stride = by_columns ? p.rows : 1;
  const auto b_rows = rows_of(b);
  const auto c_rows = rows_of(triangle ? b : c);  // Triangles work in place.
  p.b = b_rows.data();
  p.c = c_rows.data();
  set.multiply(p);

  Dense error = (triangle ? Dense(b.topRows(p.rows)) : c) - expected;
  if (shape == Shape::kUpperC) error = Dense(error.template triangularView<Eigen::Upper>());
  EXPECT_LT(error.norm(), kRoundoff<Scalar> * expected.norm()) << set.name << ", seed " << seed;
}

TEST(Kernels, EverySetMatchesThePlainProduct) {
  for (const KernelSet& set : supported()) {
    for (unsigned seed = 0; seed < 200; ++seed) {
      check_product<Complex>(set, static_cast<Shape>(seed % 4), seed);
      check_product<double>(set, static_cast<Shape>(seed % 4), seed);
      check_product<std::complex<float>>(set, static_cast<Shape>(seed % 4), seed);
      check_product<float>(set, static_cast<Shape>(seed % 4), seed);
    }
  }
}

// USUᵀ, or UUᴴ, is the inverse of the block.
template <typename Scalar>
void check_inversion(const KernelSet& set, int p, bool is_hermitian) {
  using Dense = Matrix<Scalar>;
  using Real = RealOf<Scalar>;
  const Dense half = random_matrix<Scalar>(p, p, p);
  Dense f = half + (is_hermitian ? Dense(half.adjoint()) : Dense(half.transpose()));
  for (int i = 0; i < p; ++i)
    f(i, i) += static_cast<Real>((is_hermitian || i % 3 == 0 ? 4 : -4) * p);
  const Dense upper = f.template triangularView<Eigen::Upper>();
  Dense u = Dense::Ones(p, p + 1);
  Eigen::VectorX<Real> signs = Eigen::VectorX<Real>::Ones(p);
  Eigen::VectorX<Real> largest(p);
  const PivotBlock<Scalar> block{
      p, upper.data(), p, u.data(), p + 1, signs.data(), largest.data(), is_hermitian};
  ASSERT_TRUE(set.invert(block));
  EXPECT_TRUE(u.col(p).isOnes()) << "it wrote beyond the block";
  const Dense left = u.leftCols(p) * signs.asDiagonal();
  const Dense right =
      is_hermitian ? Dense(u.leftCols(p).adjoint()) : Dense(u.leftCols(p).transpose());
  EXPECT_LT((f.lazyProduct(Dense(left.lazyProduct(right))) - Dense::Identity(p, p)).norm(),
            kRoundoff<Scalar>)
      << set.name << ", " << p << " pivots";
  const Dense zero = Dense::Zero(p, p);
  EXPECT_FALSE(set.invert(PivotBlock<Scalar>{p, zero.data(), p, u.data(), p + 1, signs.data(),
                                             largest.data(), is_hermitian}));
}

TEST(Kernels, EverySetInvertsPivots) {
  for (const KernelSet& set : supported()) {
    for (int p = 1; p <= kMaxBlock; ++p) {
      for (const bool is_hermitian : {false, true}) {
        check_inversion<Complex>(set, p, is_hermitian);
        check_inversion<double>(set, p, is_hermitian);
        check_inversion<std::complex<float>>(set, p, is_hermitian);
        check_inversion<float>(set, p, is_hermitian);
      }
    }
  }
}

template <typename From, typename To>
void check_extension(const KernelSet& set, unsigned seed) {
  using Real = RealOf<To>;
  std::mt19937 random(seed);
  const int order = 1 + static_cast<int>(random() % 400);
  std::vector<int> places{0};
  for (int i = 1; i < order; ++i) {
    if (random() % 8 <= seed % 8) places.push_back(i);
  }
  const Index count = std::ssize(places);
  const Matrix<From> from = random_matrix<From>(count, count, seed);
  Matrix<To> to = random_matrix<To>(order, order, seed + 1);
  Matrix<To> expected = to;
  expected(places, places) += from.template cast<To>();
  constexpr int kFromParts = std::is_floating_point_v<From> ? 1 : 2;
  constexpr int kToParts = std::is_floating_point_v<To> ? 1 : 2;
  set.of<Real>().extend_add({reinterpret_cast<const Real*>(from.data()), kFromParts * count,
                             kFromParts, reinterpret_cast<Real*>(to.data()),
                             Index{kToParts} * order, kToParts, places.data(), count});
  EXPECT_TRUE(Matrix<To>((to - expected).template triangularView<Eigen::Upper>()).isZero(0))
      << set.name << ", seed " << seed;
}

TEST(Kernels, EverySetAddsAChildToItsParent) {
  for (const KernelSet& set : supported()) {
    for (unsigned seed = 0; seed < 16; ++seed) {
      check_extension<double, double>(set, seed);
      check_extension<double, Complex>(set, seed);
      check_extension<Complex, Complex>(set, seed);
      check_extension<float, float>(set, seed);
      check_extension<float, std::complex<float>>(set, seed);
      check_extension<std::complex<float>, std::complex<float>>(set, seed);
    }
  }
}

template <typename Real>
void check_sums_over_rows(const KernelSet& set, Index width) {
  const SparseMatrix s = Fields(random_fields(9, 9, 1).real()).sparseView(1, 0.5);
  const FieldsOf<Real> u = random_matrix<std::complex<Real>>(9, width, 2);
  const FieldsOf<Real> v = random_matrix<std::complex<Real>>(9, width, 3);
  const Fields& wide_u = u.template cast<Complex>();
  const Fields& wide_v = v.template cast<Complex>();
  Eigen::VectorXcd products(9);
  Vector squares(9);
  set.of<Real>().correlate_rows({0, 9, s.outerIndexPtr(), s.innerIndexPtr(), width}, s.valuePtr(),
                                u.data(), v.data(), products.data(), squares.data());
  const Fields terms = wide_u.conjugate().cwiseProduct(Fields(s * wide_v)) +
                       Fields(s * wide_u).conjugate().cwiseProduct(wide_v);
  EXPECT_LT(fixtures::relative_error(products, terms.rowwise().sum()), kRoundoff<Real>)
      << set.name << width;
  EXPECT_LT(fixtures::relative_error(squares, wide_u.rowwise().squaredNorm()), kRoundoff<Real>);

  FieldsOf<Real> doubled(9, width);
  const auto* parts = reinterpret_cast<const Real*>(u.data());
  EXPECT_NEAR(
      set.of<Real>().scale(2 * u.size(), 2, parts, reinterpret_cast<Real*>(doubled.data())) /
          squares.sum(),
      1, kRoundoff<Real>);
  EXPECT_EQ(doubled, u + u);
  EXPECT_EQ(set.of<Real>().largest(2 * u.size(), parts), largest_part(wide_u.data(), u.size()));
}

TEST(Kernels, SumsOverRowsMatchEigen) {
  for (const KernelSet& set : supported()) {
    for (Index width = 1; width < 45; ++width) {
      check_sums_over_rows<double>(set, width);
      check_sums_over_rows<float>(set, width);
    }
  }
}

TEST(Kernels, SparseOnesMatchEigen) {
  const SparseMatrix s = random_fields(9, 9, 1).sparseView(1, 0.9);
  for (const KernelSet& set : supported()) {
    for (Index width = 1; width < 40; ++width) {
      const SparseRows rows{0, 9, s.outerIndexPtr(), s.innerIndexPtr(), width};
      const Fields u = random_fields(9, width, 2);
      Fields v(9, width);
      set.multiply_sparse(rows, s.valuePtr(), u.data(), v.data());
      EXPECT_LT(fixtures::relative_error(v, Fields(s * u)), 1e-14) << set.name << width;

      SparseMatrix dots = s;
      set.in_double.dot_rows(rows, u.data(), v.data(), dots.valuePtr());
      for (Index i = 0; i < 9; ++i) {
        for (SparseMatrix::InnerIterator entry(dots, i); entry; ++entry) {
          EXPECT_LT(std::abs(entry.value() - u.row(i).dot(v.row(entry.col()))), 1e-13);
        }
      }
    }
  }
}

TEST(Kernels, ThoseInSinglePrecisionMatchEigen) {
  constexpr Index kDepth = 5;
  const auto draw = [](unsigned seed) -> Eigen::ArrayXXf {
    return fixtures::random_vector(kFloatLanes * kDepth * 3, seed)
        .cast<float>()
        .reshaped(kFloatLanes, kDepth * 3);
  };
  const Eigen::ArrayXXf u = draw(1);
  const Eigen::ArrayXXf v = draw(2);
  const std::vector<int> pairs{0, 5, 7};
  for (const KernelSet& set : supported()) {
    Eigen::ArrayXXf dots(kFloatLanes, 3);
    set.dot_lanes({u.data(), v.data(), kDepth, pairs.data(), 3, 3}, dots.data());
    for (Index k = 0; k < 3; ++k) {
      const Eigen::ArrayXXf terms =
          u.middleCols(pairs[k] / 3 * kDepth, kDepth) * v.middleCols(pairs[k] % 3 * kDepth, kDepth);
      EXPECT_TRUE(dots.col(k).isApprox(terms.rowwise().sum(), 1e-5F)) << set.name;
    }
    Eigen::ArrayXXf sum = v;
    set.add_projection(u.data(), v.data(), 3, u.cols(), sum.data());
    EXPECT_TRUE(sum.isApprox(v + 3 * (u * v).sum() * u, 1e-5F)) << set.name;
  }
}

}  // namespace
}  // namespace pdeinv::kernels
