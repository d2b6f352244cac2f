#include "core/setup/waves/meshed_setting.h"

#include <algorithm>
#include <climits>

#include "core/setup/reject.h"
#include "core/setup/waves/surface.h"

namespace pdeinv::setup {
namespace {

// The model's chain of maps holds about this much for each cell and parameter while it is in use.
constexpr double kWorkingBytesPerCell = 200;
// What each frequency keeps: mostly the weights from the model's cells to the mesh's points.
constexpr double kKeptBytesPerCell = 30;
constexpr double kKeptBytesPerNode = 250;

// This many nodes from a force on the surface, the error of its field has fallen to about 7%.
constexpr double kNearNodes = 3;

// Below this, the speed of a wave is wrong by a percent or more.
constexpr double kLeastNodesPerWavelength = 5;
// The share of the cells that may be slower than the mesh can bear.
constexpr double kStrayCellShare = 0.01;

}  // namespace

MeshedWaveSetting::MeshedWaveSetting(const SettingInputs& inputs,
                                     const std::vector<ParameterKind>& kinds, const MeshKeys& keys)
    : SpectralWaveSetting(inputs, kinds),
      path_(keys.path),
      names_mesh_(keys.nodes_per_wavelength || keys.layer_elements),
      rules_{keys.nodes_per_wavelength.value_or(inputs.defaults.mesh.nodes_per_wavelength),
             keys.layer_elements.value_or(inputs.defaults.mesh.layer_elements), keys.free_surface} {
  keys.nodes_per_wavelength = rules_.nodes_per_wavelength;
  keys.layer_elements = rules_.layer_elements;
  if (!(rules_.nodes_per_wavelength >= 4 && rules_.nodes_per_wavelength <= 100))
    reject(path_ + ".nodes_per_wavelength", "is {}; give a number from 4 to 100",
           rules_.nodes_per_wavelength);
  if (rules_.layer_elements < 3 || rules_.layer_elements > 50)
    reject(path_ + ".layer_elements", "is {}; give a number from 3 to 50", rules_.layer_elements);
  check_topography(inputs.job.survey, grid(), keys.free_surface, path_ + ".free_surface");
  if (workload().mesh_bytes > inputs.memory_bytes)
    refuse_size(
        "grid.shape: the model alone needs more than the server's --memory; coarsen the grid");
}

Workload MeshedWaveSetting::workload() const {
  return with_stations({.mesh_bytes = kWorkingBytesPerCell * static_cast<double>(grid().size()) *
                                      static_cast<double>(model_.parameters().size())});
}

// That of the largest mesh.
Workload MeshedWaveSetting::meshed_workload() const {
  Workload largest;
  double bytes = workload().mesh_bytes;
  for (const Frequency frequency : frequencies()) {
    const std::vector<StratumMesh> all = meshes(frequency);
    double rows = 0;
    for (const StratumMesh& mesh : all) rows += static_cast<double>(mesh.rows());
    const auto columns = static_cast<double>(all.back().columns());
    const double extra = (unknowns_at_node() - 1) * static_cast<double>(all.back().rows()) / rows;
    const Workload own = element_workload(rows, columns, 1 + extra);
    if (own.unknowns > largest.unknowns) largest = own;
    bytes +=
        kKeptBytesPerCell * static_cast<double>(grid().size()) + kKeptBytesPerNode * rows * columns;
  }
  largest.mesh_bytes = bytes;
  return with_stations(largest);
}

std::vector<StratumMesh> MeshedWaveSetting::meshes(Frequency frequency) const {
  if (!designer_) designer_.emplace(make_designer());
  // Sparse matrices count their entries in 32 bits, and a row of AᴴA has about 130.
  constexpr Index kMostNodes = INT32_MAX / 256;
  try {
    std::vector<StratumMesh> all = designer_->meshes(frequency.magnitude());
    if (all.front().node_count() + all.back().node_count() <= 2 * kMostNodes) return all;
  } catch (const MeshTooLarge&) {  // It is refused below.
  }
  refuse_size(
      "survey.frequencies: at {}, the model is so many wavelengths across that no mesh of it fits "
      "in memory; check the units of the grid, the speeds and the frequencies, or use lower ones",
      format_hertz(frequency.hertz));
}

std::shared_ptr<const CellGraph> MeshedWaveSetting::cells() const {
  return std::make_shared<CellGraph>(make_cell_graph(grid(), earth_cells()));
}

double MeshedWaveSetting::typical_speed(const Vector& m) const {
  return static_cast<double>(earth_cells().count()) /
         earth_cells().select(slowest_speeds(m).array().inverse(), 0).sum();
}

// Along x, in the widest element that holds a source.
double MeshedWaveSetting::spacing_at_sources(double hertz) const {
  const Vector x = meshes(hertz).back().across().nodes().real();
  double widest = 0;
  for (const Positions sources = stations_.sources(); const double source : sources.col(1)) {
    const auto next = std::upper_bound(x.begin(), x.end(), source);
    widest = std::max(widest, *next - *std::prev(next));
  }
  return widest;
}

std::vector<std::string> MeshedWaveSetting::review(ProblemScales& scales) const {
  scales.speed = typical_speed(model_.space()->initial());
  scales.near_field = [this](double hertz) { return kNearNodes * spacing_at_sources(hertz); };
  return {};
}

std::vector<std::string> MeshedWaveSetting::review_result(std::span<const Stage> /*stages*/,
                                                          const RunState& state) const {
  const Vector& m = state.model;
  const Eigen::ArrayXd nodes = rules_.nodes_per_wavelength * slowest_speeds(m).array() /
                               slowest_speeds(model_.space()->initial()).array();
  const double least = std::min(kLeastNodesPerWavelength, 0.8 * rules_.nodes_per_wavelength);
  const double share = static_cast<double>((earth_cells() && nodes < least).count()) /
                       static_cast<double>(earth_cells().count());
  if (share <= kStrayCellShare) return {};
  return {fmt::format(
      "{} of the cells are now so slow that the mesh, which follows from the initial model, may "
      "have under {:g} nodes in their wavelength; raise {}.nodes_per_wavelength, or start again "
      "from this result",
      format_percent(share), least, path_)};
}

Remedies MeshedWaveSetting::remedies() const {
  Remedies own = SpectralWaveSetting::remedies();
  own.size_key = "survey.frequencies";
  own.for_memory = fmt::format(
      "the mesh follows from the slowest wave at the highest frequency, so use lower ones, a "
      "smaller model, fewer {}.nodes_per_wavelength",
      path_);
  return own;
}

}  // namespace pdeinv::setup
