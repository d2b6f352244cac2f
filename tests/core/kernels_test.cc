#include "core/linalg/kernels.h"

#include "core/linalg/kernel_templates.h"
#include "tests/core/fixtures.h"

namespace pdeinv::kernels {
namespace {

using fixtures::random_fields;

// The widest tiling is also built here from narrower instructions, so that any processor checks it.
std::vector<KernelSet> sets_to_test() {
  std::vector<KernelSet> sets = supported();
  sets.push_back({"avx512 tiling", multiply<8, 6>});
  return sets;
}

std::vector<Complex*> rows_of(Fields& matrix) {
  std::vector<Complex*> rows(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i) rows[i] = matrix.row(i).data();
  return rows;
}

// Draws a product of the given shape, and compares a kernel with Eigen on it.
void check_product(const KernelSet& set, Shape shape, unsigned seed) {
  std::mt19937 random(seed);
  const auto draw = [&](int most) { return 1 + static_cast<int>(random() % most); };
  const bool triangle = shape == Shape::kUpperA || shape == Shape::kLowerA;
  Product p{.rows = draw(triangle ? kMaxBlock : 70),
            .columns = draw(70),
            .depth = draw(110),
            .shape = shape,
            .conjugate_a = draw(2) == 1,
            .negate = draw(2) == 1,
            .accumulate = !triangle && draw(2) == 1};
  if (shape == Shape::kLowerA) p.depth = p.rows;
  if (shape == Shape::kUpperA) p.depth += p.rows - 1;

  Fields a = random_fields(p.rows, p.depth, seed);
  if (shape == Shape::kUpperA) a = Fields(a.triangularView<Eigen::Upper>());
  if (shape == Shape::kLowerA) a = Fields(a.triangularView<Eigen::Lower>());
  Fields b = random_fields(p.depth, p.columns, seed + 1);
  Fields c = random_fields(p.rows, p.columns, seed + 2);
  Fields expected =
      (p.negate ? -1.0 : 1.0) * (p.conjugate_a ? Fields(a.conjugate()) : a).lazyProduct(b);
  if (p.accumulate) expected += c;

  const Fields transposed = a.transpose();
  const bool by_columns = draw(2) == 1;
  p.a = by_columns ? transposed.data() : a.data();
  p.a_row_stride = by_columns ? 1 : p.depth;
  p.a_depth_stride = by_columns ? p.rows : 1;
  const std::vector<Complex*> b_rows = rows_of(b);
  const std::vector<Complex*> c_rows = rows_of(triangle ? b : c);  // Triangles work in place.
  p.b = b_rows.data();
  p.c = c_rows.data();
  set.multiply(p);

  Fields error = (triangle ? Fields(b.topRows(p.rows)) : c) - expected;
  if (shape == Shape::kUpperC) error = Fields(error.triangularView<Eigen::Upper>());
  EXPECT_LT(error.norm(), 1e-14 * expected.norm()) << set.name << ", seed " << seed;
}

TEST(Kernels, EverySetMatchesThePlainProduct) {
  for (const KernelSet& set : sets_to_test()) {
    for (unsigned seed = 0; seed < 200; ++seed)
      check_product(set, static_cast<Shape>(seed % 4), seed);
  }
}

}  // namespace
}  // namespace pdeinv::kernels
