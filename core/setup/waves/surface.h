#pragma once

#include "core/setup/geometry.h"

// The free surface of a model, as its z at each column of the grid.
namespace pdeinv::setup {

// The grid's top row.
Vector level_ground(const Grid& grid);

// Checks the shape of survey.topography, if there is one. `free_surface` is the key at `path`.
void check_topography(const SurveyKeys& survey, const Grid& grid, bool free_surface,
                      const std::string& path);

// Refuses a ground that leaves the grid.
Vector read_topography(const SurveyKeys& survey, const Grid& grid);

// Through the highest receiver at each x, and through the sources beyond or above those.
Vector ground_through(const Stations& stations, const Grid& grid);

// Whether the stations are those of a line on land: receivers and sources lie along one curve that
// could be walked, and it either has relief or lies above z = 0. A level line under z = 0 is
// buried.
bool stand_on_the_ground(const Stations& stations, const Grid& grid);

// Metres; negative above it.
Eigen::ArrayXd depths_under(const Vector& ground, const Grid& grid, const Positions& points);

// Refuses a station that is over half a cell above the ground.
void check_under_ground(const Stations& stations, const Grid& grid, const Vector& ground);

}  // namespace pdeinv::setup
