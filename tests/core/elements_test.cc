#include <gmock/gmock.h>

#include <set>

#include "core/physics/elastic/elastic.h"
#include "core/physics/elements/element_physics.h"
#include "core/physics/weighted_rows.h"
#include "tests/core/fixtures.h"

namespace pdeinv {
namespace {

using fixtures::random_fields;
using fixtures::random_vector;
using fixtures::relative_error;

const Grid kSection{{30, 50}, {10, 12}, {-20, 100}};

TEST(GradedEdges, AreFinerWhereItIsSlowAndFallOnJumps) {
  SizeProfile profile{Vector::LinSpaced(101, 0, 100), Vector::Constant(100, 8), Vector::Zero(101)};
  profile.sizes.head(21).setConstant(2);
  profile.jumps[21] = 1;
  const std::vector<double> edges = graded_edges(profile);
  EXPECT_THAT(edges, testing::Contains(21));
  for (std::size_t i = 1; i < edges.size(); ++i)
    EXPECT_LE(edges[i] - edges[i - 1], edges[i] <= 21 ? 2 : 8);
  EXPECT_GT(edges.back() - edges[edges.size() - 2], 7);
}

struct HillySea {
  explicit HillySea(double hertz = 10, Component last = Component::kZ) {
    const Eigen::ArrayXXd node = node_coordinates(kSection).cast<double>();
    const Eigen::ArrayX<bool> is_water = node.col(0) < 8 + 3 * (node.col(1) / 6).sin();
    const Eigen::ArrayXd vs =
        900 + 15 * node.col(0) + 50 * random_vector(kSection.size(), 1).array();
    space = std::make_shared<ParameterSpace>(
        kSection,
        std::vector<Parameter>{{.name = "vp", .initial = is_water.select(1500, 2 * vs)},
                               {.name = "vs", .initial = is_water.select(0, vs)},
                               {.name = "density", .initial = is_water.select(1000, vs + 1000)}});
    const auto medium = std::make_shared<ElasticMedium>(
        space, ElasticStrata(kSection, Vector::Constant(50, -20), space->parameters()[1].initial),
        false);
    meshes = medium->mesh_designer({.free_surface = true}).meshes(hertz);
    physics = make_elastic(medium,
                           {.sources = fixtures::random_positions(kSection, 5, 2),
                            .receivers = fixtures::random_positions(kSection, 4, 3),
                            .components = {Component::kZ, Component::kX, Component::kX, last}},
                           meshes, true, hertz);
  }

  std::shared_ptr<const ParameterSpace> space;
  std::vector<StratumMesh> meshes;
  std::shared_ptr<const Physics> physics;
};

TEST(MeshDesigner, FollowsTheFrequency) {
  const auto inner_elements = [](double hertz) {
    return static_cast<double>(HillySea(hertz).meshes.back().across().elements() - 14);
  };
  EXPECT_NEAR(inner_elements(60) / inner_elements(30), 2, 0.05);
}

// The plain twin of ElementForm::matrix, which runs on the product kernels.
TEST(ElementForm, IsTheSumOverItsPoints) {
  const StratumMesh mesh = HillySea().meshes.back();
  const Vector scales = random_vector(mesh.node_count(), 4).array() + 2;
  const ElementForm form(mesh, 1, {{kScalarGradient, Complex(2, 1)}}, 1, scales);
  const Index points = 9 * mesh.element_count();
  const Vector c = random_vector(2 * points, 5);
  SparseEntries plain;
  for (Index point = 0; point < points; ++point) {
    const Index down = point % 9 / 3;
    const Index across = point % 3;
    const auto at =
        mesh.shapes<Complex>(point / 9, kBlendedRule.points[down], kBlendedRule.points[across]);
    const Complex weight = Complex(2, 1) * Complex(c[point], c[points + point]) * at.area *
                           kBlendedRule.weights[down] * kBlendedRule.weights[across];
    for (int pair = 0; pair < 81; ++pair) {
      const Index i = mesh.node_of(point / 9, pair / 9);
      const Index j = mesh.node_of(point / 9, pair % 9);
      for (const Derivative d : {Derivative::kZ, Derivative::kX})
        plain.add(i, j, weight * scales[i] * scales[j] * at[d][pair / 9] * at[d][pair % 9]);
    }
  }
  EXPECT_LT(relative_error(form.matrix(c, form.unknowns()),
                           plain.matrix(form.unknowns(), form.unknowns())),
            1e-13);
}

TEST(Elastic, IsSymmetricAndPartedAlongOneLineOfNodes) {
  const HillySea sea;
  const SparseMatrix a = sea.physics->matrix(sea.space->initial());
  EXPECT_LT(relative_error(SparseMatrix(a.transpose()), a), 1e-13);
  const Coordinates& nodes = sea.physics->layout().coordinates;
  const std::vector<Separator> tree = dissect(a, nodes);
  std::set<int> columns;
  for (const int unknown : tree.back().unknowns) columns.insert(nodes(unknown, 1));
  EXPECT_EQ(columns.size(), 1);
  // The pressure on the free surface is zero, but keeps its place.
  EXPECT_EQ(tree.back().unknowns.size(), sea.meshes.front().rows() + 2 * sea.meshes.back().rows());
}

// A penalty corrects its value, or falls back to double precision, only if it is told.
TEST(Elastic, TellsThePrecisionOfItsSolvesWithAPressureGaugeInTheRock) {
  const HillySea sea(10, Component::kPressure);
  ASSERT_EQ(sea.physics->unknowns(), HillySea().physics->unknowns() + 1);
  OperatorCache cache(0);
  Context context{cache};
  for (const auto& physics : {sea.physics, with_weighted_rows(sea.physics)}) {
    for (const Precision precision : {Precision::kAdaptive, Precision::kDouble}) {
      Factorizer factorizer(context, *physics, precision);
      const auto inverse =
          physics->inverse(sea.space->initial(), std::ref(factorizer), context.poll);
      EXPECT_EQ(inverse->is_single(), precision == Precision::kAdaptive);
    }
  }
}

TEST(Elastic, ReadsAPressureGaugeInTheRockWithoutWholeFields) {
  const HillySea sea(10, Component::kPressure);
  OperatorCache cache(0);
  Context context{cache};
  Factorizer factorizer(context, *sea.physics, Precision::kSingle);
  const auto inverse =
      sea.physics->inverse(sea.space->initial(), std::ref(factorizer), context.poll);
  // With many receivers, their Gram matrix comes from the tree.
  const SparseMatrix p =
      SparseMatrix(random_fields(200, 4, 1).sparseView()) * sea.physics->layout().sampling;
  const SparseFields b = spread(p, {0, 1}, Data::Identity(2, 2), true);
  Fields x = b.dense();
  inverse->solve(x, Side::kDirect);
  const SparseMatrix gauge = sea.physics->layout().sampling.bottomRows(1);
  EXPECT_LT(relative_error(inverse->sample(gauge, b.dense()), times(gauge, x)), 1e-3);
  EXPECT_LT(relative_error(inverse->sample_sparse(gauge, b), times(gauge, x)), 1e-3);
  Fields w = Fields(p.adjoint());
  inverse->solve(w, Side::kAdjoint);
  const Data gram = inverse->gram(p, {}).value_or(Data());
  ASSERT_EQ(gram.rows(), 200);
  EXPECT_LT(relative_error(gram, Data(dense_adjoint_times(w, w))), 1e-3);
}

TEST(WeightedRows, ImageInOnePassAsInTwo) {
  const HillySea sea;
  const auto weighted = with_weighted_rows(sea.physics);
  const Vector m = sea.space->initial();
  const Fields u = random_fields(weighted->unknowns(), 3, 1);
  const Fields v = random_fields(weighted->unknowns(), 3, 2);
  const Imaging imaging = weighted->imaging(m);
  for (const auto& [part, tolerance] : {std::pair{imaging.of_double(u, v), 1e-12},
                                        {imaging.of_single(narrowed(u), narrowed(v)), 1e-5}}) {
    const Vector both = imaging.finish(part);
    EXPECT_LT(relative_error(both.head(m.size()), weighted->correlate(m, u, v)), tolerance);
    EXPECT_LT(relative_error(both.tail(m.size()), weighted->illumination(m, u)), tolerance);
  }
}

TEST(WeightedRows, ChangeNoSolution) {
  const HillySea sea;
  const auto weighted = with_weighted_rows(sea.physics);
  ASSERT_EQ(weighted->unknowns(), sea.physics->unknowns() + 5);
  OperatorCache cache(0);
  Context context{cache};
  const Vector m =
      sea.space->initial().array() * (1 + 0.1 * random_vector(3 * kSection.size(), 6).array());
  const std::vector<Data> data = simulate({sea.physics, weighted}, m, context);
  EXPECT_LT(relative_error(data[1], data[0]), 1e-10);

  Factorizer factorizer(context, *weighted);
  const auto inverse = weighted->inverse(m, std::ref(factorizer), context.poll);
  const Fields b = random_fields(weighted->unknowns(), 2, 7);
  for (const Side side : {Side::kDirect, Side::kAdjoint}) {
    Fields x = b;
    inverse->solve(x, side);
    const SparseMatrix a = weighted->matrix(m);
    EXPECT_LT(
        relative_error(Fields((side == Side::kDirect ? a : SparseMatrix(a.adjoint())) * x), b),
        1e-9);
  }
}

TEST(Box, KeepsARatioByTheLimitedEntryAndThenByTheOther) {
  const Box box{Eigen::Vector4d(0, 0, 0, 3), Vector::Constant(4, 10), RatioLimit{2, 0, 2, 0.5}};
  const Vector inside = box.project(Eigen::Vector4d(4, 4, 5, 5));
  EXPECT_EQ(inside, Eigen::Vector4d(4, 6, 2, 3));
  EXPECT_EQ(box.movable(inside, Eigen::Vector4d(-1, 4, 1, 1)), Eigen::Vector4d(0, 1, 0, 1));
}

}  // namespace
}  // namespace pdeinv
