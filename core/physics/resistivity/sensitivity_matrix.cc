#include "core/physics/resistivity/sensitivity_matrix.h"

#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <array>
#include <map>
#include <span>

#include "core/linalg/kernels.h"

namespace pdeinv {
namespace {

// Zones are worked on this many at a time, with one in each lane of the processor's vectors.
constexpr Index kLanes = kernels::kFloatLanes;
using Lanes = Eigen::Array<float, kLanes, 1>;
using LaneColumns = Eigen::Array<float, kLanes, Eigen::Dynamic>;

// A zone of more cells would hold up the other lanes.
constexpr std::size_t kMostZoneCells = 8;
// Sums over the readings are split into this many parts, whatever the number of threads.
constexpr Index kRowParts = 32;

// The distinct pairs of poles that the readings use, and each reading as a sum over them.
struct PolePairs {
  PolePairs(const Poles& poles, const Vector& row_scales)
      : readings(row_scales.cwiseInverse().asDiagonal() * poles.readings) {
    int* const columns = readings.innerIndexPtr();
    entries.assign(columns, columns + readings.nonZeros());
    std::ranges::sort(entries);
    entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
    std::transform(columns, columns + readings.nonZeros(), columns, [&](int entry) {
      return static_cast<int>(std::ranges::lower_bound(entries, entry) - entries.begin());
    });
  }

  RealSparseMatrix readings;  // Its columns count the pairs.
  std::vector<int> entries;   // Of PA⁻¹q, for each pair.
};

// For the zones in the lanes: the fields u of every pole at their unknowns, and A_zone·u.
class ZoneFields {
 public:
  ZoneFields(const Resistivity& pde, const PoleFields& fields, const Vector& sigma)
      : pde_(pde), fields_(fields), sigma_(sigma), poles_(pde.poles().count()) {}

  void load(std::span<const std::vector<Index>> zones) {
    slots_ = 0;
    for (std::size_t lane = 0; lane < zones.size(); ++lane) {
      load_zone(zones[lane], u_of_[lane], au_of_[lane]);
      slots_ = std::max(slots_, u_of_[lane].rows());
    }
    interleave(std::span(u_of_).first(zones.size()), u_);
    interleave(std::span(au_of_).first(zones.size()), au_);
  }

  // u_aᵀ·A_zone·u_m for each pair.
  LaneColumns products(const std::vector<int>& pairs) const {
    LaneColumns dots(kLanes, pairs.size());
    kernels::fastest().dot_lanes(
        {u_.data(), au_.data(), slots_, pairs.data(), std::ssize(pairs), static_cast<int>(poles_)},
        dots.data());
    return dots;
  }

 private:
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  void interleave(std::span<const Rows> of_lanes, LaneColumns& all) const {
    all.resize(kLanes, slots_ * poles_);
    const Vector zeros = Vector::Zero(poles_);
    for (Index slot = 0; slot < slots_; ++slot) {
      std::array<const double*, kLanes> rows;
      for (Index lane = 0; lane < kLanes; ++lane) {
        const bool has_slot = lane < std::ssize(of_lanes) && slot < of_lanes[lane].rows();
        rows[lane] = has_slot ? of_lanes[lane].row(slot).data() : zeros.data();
      }
      for (Index pole = 0; pole < poles_; ++pole) {
        for (Index lane = 0; lane < kLanes; ++lane)
          all(lane, pole * slots_ + slot) = static_cast<float>(rows[lane][pole]);
      }
    }
  }

  // A cell's entries come in the order of A's rows, so each row is sought from the one before.
  void load_zone(const std::vector<Index>& cells, Rows& u, Rows& au) const {
    const auto& [pattern, by_cell] = pde_.assembly();
    const Vector& block_weights = pde_.poles().block_weights;
    const Index block = pattern.rows() / block_weights.size();
    const int* starts = pattern.outerIndexPtr();
    Triplets entries;
    std::vector<Index> unknowns;
    for (const Index cell : cells) {
      Index row = -1;
      for (RealSparseMatrix::InnerIterator entry(by_cell, cell); entry; ++entry) {
        if (entry.col() >= starts[row + 1]) {
          row =
              std::upper_bound(starts + row + 1, starts + pattern.rows(), entry.col()) - starts - 1;
          unknowns.push_back(row);
        }
        entries.emplace_back(row, pattern.innerIndexPtr()[entry.col()],
                             entry.value() * sigma_[cell] * block_weights[row / block]);
      }
    }
    std::ranges::sort(unknowns);
    unknowns.erase(std::unique(unknowns.begin(), unknowns.end()), unknowns.end());
    const auto slot_of = [&](Index unknown) {
      return std::ranges::lower_bound(unknowns, unknown) - unknowns.begin();
    };
    u.resize(std::ssize(unknowns), poles_);
    for (Index slot = 0; slot < u.rows(); ++slot)
      fields_.copy_row(unknowns[slot], u.row(slot).data());
    au.setZero(u.rows(), poles_);
    for (const auto& entry : entries)
      au.row(slot_of(entry.row())) += entry.value() * u.row(slot_of(entry.col()));
  }

  const Resistivity& pde_;
  const PoleFields& fields_;
  const Vector& sigma_;
  Index poles_;
  Index slots_ = 0;  // The most unknowns that a zone has.
  std::array<Rows, kLanes> u_of_;
  std::array<Rows, kLanes> au_of_;
  LaneColumns u_;
  LaneColumns au_;
};

}  // namespace

Zones find_zones(const RealSparseMatrix& averaging) {
  std::map<std::vector<std::pair<Index, float>>, std::size_t> latest;
  Zones zones;
  for (Index cell = 0; cell < averaging.rows(); ++cell) {
    std::vector<std::pair<Index, float>> row;
    for (RealSparseMatrix::InnerIterator entry(averaging, cell); entry; ++entry)
      row.emplace_back(entry.col(), entry.value());
    std::size_t& zone = latest.try_emplace(std::move(row), zones.size()).first->second;
    if (zone == zones.size() || zones[zone].size() == kMostZoneCells) {
      zone = zones.size();
      zones.emplace_back();
    }
    zones[zone].push_back(cell);
  }
  // Zones of one size share the lanes best.
  std::ranges::stable_sort(zones, {}, &std::vector<Index>::size);
  return zones;
}

SensitivityMatrix::SensitivityMatrix(const Resistivity& pde, const PoleFields& fields,
                                     const Zones& zones, const Poll& poll)
    : zones_(zones),
      cells_(pde.assembly().by_cell.rows()),
      stride_((std::ssize(zones) + kLanes - 1) / kLanes * kLanes),
      row_scales_(fields.resistances().cwiseAbs().cwiseMax(1e-300)),
      storage_(allocate_vector(row_scales_.size() * stride_ / 2)) {
  const PolePairs pairs(pde.poles(), row_scales_);
  const Vector sigma = fields.conductivity();
  tbb::enumerable_thread_specific<ZoneFields> workspaces(std::cref(pde), std::cref(fields),
                                                         std::cref(sigma));
  for_each_index(stride_ / kLanes, [&](Index chunk) {
    poll();
    const Index first = chunk * kLanes;
    ZoneFields& own = workspaces.local();
    own.load(std::span(zones).subspan(first, std::min(kLanes, std::ssize(zones) - first)));
    const LaneColumns products = own.products(pairs.entries);
    for (Index i = 0; i < row_scales_.size(); ++i) {
      Lanes sum = Lanes::Zero();
      for (RealSparseMatrix::InnerIterator term(pairs.readings, i); term; ++term)
        sum -= static_cast<float>(term.value()) * products.col(term.col());
      Lanes::Map(reinterpret_cast<float*>(storage_.data()) + i * stride_ + first) = sum;
    }
  });
}

Vector SensitivityMatrix::sum_rows(
    const std::function<void(Index, const Row&, Eigen::ArrayXf&)>& add) const {
  const Index rows = row_scales_.size();
  const Vector sums = ordered_sum(kRowParts, stride_, [&](Index part) -> Vector {
    Eigen::ArrayXf sum = Eigen::ArrayXf::Zero(stride_);
    for (Index i = part * rows / kRowParts; i < (part + 1) * rows / kRowParts; ++i)
      add(i, Row(reinterpret_cast<const float*>(storage_.data()) + i * stride_, stride_), sum);
    return sum.cast<double>();
  });
  Vector on_cells = Vector::Zero(cells_);
  for (Index zone = 0; zone < std::ssize(zones_); ++zone)
    on_cells[zones_[zone].front()] = sums[zone];
  return on_cells;
}

Vector SensitivityMatrix::normal_product(const Vector& weights, const Vector& change) const {
  const double size = change.lpNorm<Eigen::Infinity>();
  if (size == 0) return change;
  Eigen::ArrayXf x = Eigen::ArrayXf::Zero(stride_);
  for (Index zone = 0; zone < std::ssize(zones_); ++zone)
    x[zone] = static_cast<float>(change[zones_[zone].front()] / size);
  const Vector scaled = weights.cwiseProduct(row_scales_.cwiseAbs2());
  return size * sum_rows([&](Index i, const Row& row, Eigen::ArrayXf& sum) {
           if (scaled[i] == 0) return;
           kernels::fastest().add_projection(row.data(), x.data(), static_cast<float>(scaled[i]),
                                             stride_ / kLanes, sum.data());
         });
}

Vector SensitivityMatrix::adjoint(const Vector& y) const {
  return sum_rows([&](Index i, const Row& row, Eigen::ArrayXf& sum) {
    if (y[i] != 0) sum += static_cast<float>(y[i] * row_scales_[i]) * row;
  });
}

}  // namespace pdeinv
