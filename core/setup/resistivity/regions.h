#pragma once

#include "core/model/grid.h"
#include "core/setup/resistivity/keys.h"

namespace pdeinv::setup {

// Refuses a region that is no box or polygon in so many axes, or has no resistivity.
void check_regions(const std::vector<RegionKeys>& regions, int axes);

// For each cell, the position of the last region that holds its centre, or −1. Refuses a region
// that holds none.
Eigen::VectorXi label_regions(const std::vector<RegionKeys>& regions, const Grid& grid);

}  // namespace pdeinv::setup
