#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include "core/formulation/propagator.h"
#include "core/linalg/multifrontal.h"
#include "core/physics/helmholtz/medium.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// A lossless medium, 25 by 45 wavelengths, in which many subdomains are near a resonance. All
// lengths are times `size`.
struct Resonant {
  explicit Resonant(double hertz = 40, double size = 1, Index receivers = 150,
                    std::vector<Parameter> others = {})
      : grid{{125, 225}, {10 * size, 10 * size}, {0, 0}},
        m(0.25 + 0.03 * random_vector(grid.size(), 1).array()) {
    others.insert(others.begin(), Parameter{.initial = m});
    const auto space = std::make_shared<ParameterSpace>(grid, others);
    m = space->initial();
    physics = std::make_shared<MappedPhysics>(HelmholtzMedium(space, random_positions(grid, 11, 2),
                                                              random_positions(grid, receivers, 3),
                                                              {.layer_speed = 2048})
                                                  .at(hertz / size));
  }

  std::shared_ptr<const Factorization> inverse(Precision precision) {
    Factorizer factorizer(context, *physics, precision);
    return physics->inverse(m, std::ref(factorizer), context.poll);
  }

  SparseFields sources() const {
    return source_fields(physics->layout().sources, Eigen::VectorXcd::Ones(11), Panel{0, 11});
  }

  OperatorCache cache{1 << 30};
  Context context{cache};
  Grid grid;
  Vector m;
  std::shared_ptr<const Physics> physics;
};

// Without the pivots that are put off, several of these are wrong by more than 10⁻³.
TEST(SinglePrecision, KeepsFourDigitsNearResonances) {
  for (int hertz = 30; hertz < 42; ++hertz) {
    Resonant wave(hertz);
    const SparseMatrix a = wave.physics->matrix(wave.m);
    const auto analysis =
        std::make_shared<Analysis>(analyze(a, wave.physics->layout().coordinates));
    const auto single = Multifrontal<float>::create(a, Symmetry::kSymmetric, analysis);
    const Fields b = random_fields(a.rows(), 3, 4);
    Fields x = b;
    single->solve(x, Side::kDirect);
    EXPECT_LT(relative_error(a * x, b), 4e-4) << hertz;
  }
}

TEST(SinglePrecision, EveryWayOfSolvingMatchesDoubleAtAnyScale) {
  for (const double size : {1.0, 1e-11, 1e11}) {
    Resonant wave(40, size);
    const auto single = wave.inverse(Precision::kAdaptive);
    const auto exact = wave.inverse(Precision::kDouble);
    ASSERT_TRUE(single->is_single());
    ASSERT_FALSE(exact->is_single());
    EXPECT_LT(static_cast<double>(single->bytes()), 0.7 * static_cast<double>(exact->bytes()));
    const SparseMatrix& p = wave.physics->layout().sampling;
    SparseFields q = wave.sources();
    q.values *= std::pow(size, 5);
    for (const Side side : {Side::kDirect, Side::kAdjoint}) {
      const Fields u = exact->solve_sparse(q, side);
      EXPECT_LT(relative_error(single->solve_sparse(q, side), u), 1e-3);
      SingleFields dense = narrowed(q.dense());
      single->solve_single(dense, side);
      EXPECT_LT(relative_error(widened(dense), u), 1e-3);
    }
    const Fields data = exact->sample_sparse(p, q);
    EXPECT_LT(relative_error(single->sample_sparse(p, q), data), 1e-3);
    EXPECT_LT(relative_error(single->sample(p, q.dense()), data), 1e-3);
  }
}

TEST(SinglePrecision, AdjointPassesTheDotProductTest) {
  Resonant wave;
  const auto single = wave.inverse(Precision::kSingle);
  const Fields x = random_fields(wave.physics->unknowns(), 1, 3);
  Fields y = x;
  single->solve(y, Side::kDirect);
  Fields back = y;
  single->solve(back, Side::kAdjoint);
  EXPECT_LT(std::abs(back.col(0).dot(x.col(0)) / y.squaredNorm() - 1.0), 1e-4);
}

TEST(SinglePrecision, ThreadsChangeNoBit) {
  const auto on = [](std::size_t threads) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
    // So much loss that the fields fall below a float's range.
    Resonant wave(
        40, 1, 150,
        {{.name = "quality", .initial = Vector::Constant(125L * 225, 1), .is_held = true}});
    Resonant lossless;
    const auto factors = lossless.inverse(Precision::kSingle);
    return std::tuple{wave.inverse(Precision::kSingle)->solve_sparse(wave.sources(), Side::kDirect),
                      factors->solve_sparse(lossless.sources(), Side::kDirect),
                      factors->gram(lossless.physics->layout().sampling, {})};
  };
  EXPECT_TRUE(on(1) == on(4));
}

// One subtree throws while the others are at any stage of theirs.
TEST(Factorization, MayBeCancelledAtAnyPoll) {
  struct Cancelled {};
  Resonant wave;
  const SparseMatrix a = wave.physics->matrix(wave.m);
  const auto analysis = std::make_shared<Analysis>(analyze(a, wave.physics->layout().coordinates));
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 8);
  tbb::task_arena(8).execute([&] {
    for (int attempt = 0; attempt < 60; ++attempt) {
      std::atomic<int> polls_left = attempt % 20;
      const Poll poll = [&] {
        if (polls_left-- == 0) throw Cancelled();
      };
      EXPECT_THROW(factorize(a, Symmetry::kSymmetric, analysis, poll,
                             attempt % 2 == 0 ? Precision::kSingle : Precision::kDouble),
                   Cancelled);
    }
  });
}

// A chain that is held by springs a millionth as stiff as its own.
TEST(SinglePrecision, AdaptsOrRefinesWhereTheProbeFails) {
  const Grid line{{400, 1}, {1, 1}, {0, 0}};
  const RealSparseMatrix d =
      Vector(1.5 + random_vector(399, 1).array()).asDiagonal() * forward_differences(line);
  const SparseMatrix a =
      RealSparseMatrix(d.transpose() * d).cast<Complex>() + 1e-6 * sparse_identity(400);
  const auto analysis = std::make_shared<Analysis>(analyze(a, node_coordinates(line)));
  const Fields b = Fields::Ones(400, 1);
  const auto residual = [&](const Factorization& factors) {
    Fields x = b;
    factors.solve(x, Side::kDirect);
    return relative_error(a * x, b);
  };
  const double plain = residual(*Multifrontal<float>::create(a, Symmetry::kSymmetric, analysis));
  ASSERT_GT(plain, 0.02);
  EXPECT_LT(residual(*factorize(a, Symmetry::kSymmetric, analysis, {}, Precision::kAdaptive)),
            1e-8);
  const double refined =
      residual(*factorize(a, Symmetry::kSymmetric, analysis, {}, Precision::kSingle));
  EXPECT_LT(refined, plain / 5);
  EXPECT_GT(refined, 1e-8);

  const auto factors = factorize(a, Symmetry::kSymmetric, analysis, {}, Precision::kSingle);
  const SparseFields q{400, {3, 250}, random_fields(2, 21, 2)};
  const SparseMatrix p = sparse_identity(400).middleRows(100, 5);
  EXPECT_LT(relative_error(factors->sample_sparse(p, q),
                           times(p, factors->solve_sparse(q, Side::kDirect))),
            1e-6);
}

TEST(SinglePrecision, GramMatrixFromTheTreeMatchesSolves) {
  const Parameter density{.name = "density",
                          .initial = 2 + 0.5 * random_vector(125L * 225, 5).array()};
  for (const std::vector<Parameter>& others : {std::vector<Parameter>{}, {density}}) {
    Resonant wave(33, 1, 150, others);
    const auto single = wave.inverse(Precision::kSingle);
    const auto exact = wave.inverse(Precision::kDouble);
    const Vector weights = 1.5 + random_vector(wave.physics->unknowns(), 6).array();
    // One receiver reads nothing, and one has complex weights.
    SparseMatrix p = wave.physics->layout().sampling;
    p.row(7) *= Complex(0.6, 0.8);
    p.prune([](Index row, Index /*column*/, Complex /*value*/) { return row != 3; });
    const Data gram = single->gram(p, weights).value_or(Data());
    ASSERT_EQ(gram.rows(), 150);
    const Data y = random_fields(150, 4, 7);
    Fields v = p.adjoint() * y;
    exact->solve(v, Side::kAdjoint);
    EXPECT_LT(relative_error(gram * y, Data(exact->sample(p, weights.asDiagonal() * v))), 1e-3);
  }
  Resonant few(33, 1, 3);
  EXPECT_FALSE(few.inverse(Precision::kSingle)->gram(few.physics->layout().sampling, {}));
}

TEST(SinglePrecision, EvaluationsMatchDoubleOnes) {
  Resonant wave(30);
  Experiment experiment(wave.physics,
                        simulate({wave.physics}, 1.002 * wave.m, wave.context).front());
  Factorizer factorizer(wave.context, *wave.physics);
  const double scale =
      Propagator(*wave.physics, wave.m, factorizer).lambda_scale(Vector::Ones(150));
  const auto evaluate = [&](Precision precision, double lambda) {
    experiment.precision = precision;
    return make_data_space(std::make_shared<Experiment>(experiment),
                           {.lambda = lambda * scale, .fit = {SourceEstimation::kPerShot}},
                           wave.context)
        ->evaluate(wave.m, Curvature::kNone);
  };
  for (const double lambda : {HUGE_VAL, 1e-2, 1e-4}) {
    const Evaluation single = evaluate(Precision::kAdaptive, lambda);
    const Evaluation exact = evaluate(Precision::kDouble, lambda);
    EXPECT_NE(single.value, exact.value);
    EXPECT_NEAR(single.value / exact.value, 1, 1e-3) << lambda;
    EXPECT_LT(relative_error(single.gradient, exact.gradient), 1e-2) << lambda;
    EXPECT_LT(relative_error(single.illumination, exact.illumination), 1e-3) << lambda;
  }
}

}  // namespace
}  // namespace pdeinv::fixtures
