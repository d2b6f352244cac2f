#include "core/linalg/kernels.h"

#include "core/linalg/kernel_templates.h"
#include "tests/core/fixtures.h"

namespace pdeinv::kernels {
namespace {

using fixtures::random_fields;

// The widest tiling is also built here from narrower instructions, so that any processor checks it.
std::vector<KernelSet> sets_to_test() {
  std::vector<KernelSet> sets = supported();
  sets.push_back(make_kernels<8, 24>("avx512 tiling"));
  return sets;
}

template <typename Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <typename Scalar>
Matrix<Scalar> random_matrix(Index rows, Index columns, unsigned seed) {
  return Eigen::Map<const Matrix<Scalar>>(
      reinterpret_cast<const Scalar*>(random_fields(rows, columns, seed).data()), rows, columns);
}

template <typename Scalar>
std::vector<double*> rows_of(Matrix<Scalar>& matrix) {
  std::vector<double*> rows(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i) rows[i] = reinterpret_cast<double*>(&matrix(i, 0));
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
      (p.negate ? -1.0 : 1.0) * (p.conjugate_a ? Dense(a.conjugate()) : a).lazyProduct(b);
  const Vector signs = fixtures::random_vector(p.rows, seed).array().sign();
  if (!p.negate && draw(2) == 1) {
    p.signs = signs.data();
    expected = signs.asDiagonal() * expected;
  }
  if (p.accumulate) expected += c;

  const Dense transposed = a.transpose();
  const bool by_columns = draw(2) == 1;
  p.a = by_columns ? transposed.data() : a.data();
  p.a_row_stride = by_columns ? 1 : p.depth;
  p.a_depth_stride = by_columns ? p.rows : 1;
  const std::vector<double*> b_rows = rows_of(b);
  const std::vector<double*> c_rows = rows_of(triangle ? b : c);  // Triangles work in place.
  p.b = b_rows.data();
  p.c = c_rows.data();
  set.multiply(p);

  Dense error = (triangle ? Dense(b.topRows(p.rows)) : c) - expected;
  if (shape == Shape::kUpperC) error = Dense(error.template triangularView<Eigen::Upper>());
  EXPECT_LT(error.norm(), 1e-14 * expected.norm()) << set.name << ", seed " << seed;
}

TEST(Kernels, EverySetMatchesThePlainProduct) {
  for (const KernelSet& set : sets_to_test()) {
    for (unsigned seed = 0; seed < 200; ++seed) {
      check_product<Complex>(set, static_cast<Shape>(seed % 4), seed);
      check_product<double>(set, static_cast<Shape>(seed % 4), seed);
    }
  }
}

TEST(Kernels, SparseOnesMatchEigen) {
  const SparseMatrix s = random_fields(9, 9, 1).sparseView(1, 0.9);
  for (const KernelSet& set : sets_to_test()) {
    for (Index width = 1; width < 40; ++width) {
      const SparseRows rows{0, 9, s.outerIndexPtr(), s.innerIndexPtr(), width};
      const Fields u = random_fields(9, width, 2);
      Fields v(9, width);
      set.multiply_sparse(rows, s.valuePtr(), u.data(), v.data());
      EXPECT_LT(fixtures::relative_error(v, Fields(s * u)), 1e-14) << set.name << width;

      SparseMatrix dots = s;
      set.dot_rows(rows, u.data(), v.data(), dots.valuePtr());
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
  for (const KernelSet& set : sets_to_test()) {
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
