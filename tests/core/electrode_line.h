#pragma once

#include "core/physics/resistivity/earth_maps.h"
#include "core/physics/resistivity/tensor_mesh.h"
#include "core/physics/resistivity/tree_mesh.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {

// Wenner and dipole-dipole readings along ten electrodes on the ground, a metre apart.
struct ElectrodeLine {
  using Readings = decltype(ElectrodeSurvey::readings);

  struct Options {
    int axes = 2;
    double hill = 0;
    double mesh_spacing = 1;
    bool is_tree = false;
    double water_z = INFINITY;
    Readings readings{{2, 5, 3, 4}, {0, 9, 3, 6}, {1, 0, 2, 3}, {1, 0, 7, 8}};
  };

  explicit ElectrodeLine(const Options& options) {
    Positions points = Positions::Zero(10, options.axes);
    points.col(1).setLinSpaced(0, 9);
    grid = {{4, 10, 3}, {1, 1, 1}, {0.5, 0, -1}};
    for (auto* list : {&grid.spacing, &grid.origin}) list->resize(options.axes);
    grid.shape.resize(options.axes);
    mesh = options.is_tree ? TreeMesh(points, grid, {options.mesh_spacing, 0.3}, 1'000'000).cells()
                           : TensorMesh::around(points, grid, {options.mesh_spacing, 0.1}).cells();

    survey = {points, options.readings};
    points.col(0) = -options.hill * (points.col(1) / 3).array().sin();
    survey.surface_z = points.col(0).cwiseMin(options.water_z);
    survey.electrodes.col(0) = points.col(0) - survey.surface_z;
    const Terrain terrain{Ground(points), options.water_z};
    mesh = flooded(mesh, terrain, options.mesh_spacing / 2);
    pde = std::make_shared<Resistivity>(survey, terrain, mesh, [] {});
    physics =
        in_log_conductivity(pde, EarthMaps(mesh, one_parameter(grid, Vector::Zero(grid.size()))));
  }

  ElectrodeSurvey survey;
  Grid grid;
  EarthMesh mesh;
  std::shared_ptr<const Resistivity> pde;
  std::shared_ptr<const Physics> physics;
};

}  // namespace pdeinv::fixtures
