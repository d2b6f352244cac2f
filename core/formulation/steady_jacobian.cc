#include "core/formulation/steady_jacobian.h"

#include <numeric>
#include <utility>

namespace pdeinv {
namespace {

std::vector<Index> shots_in(Panel panel) {
  std::vector<Index> shots(panel.count);
  std::iota(shots.begin(), shots.end(), panel.first);
  return shots;
}

}  // namespace

SteadyJacobian::SteadyJacobian(const std::vector<std::shared_ptr<const Physics>>& frequencies,
                               Vector m, Precision precision, bool hold_fields, Context& context)
    : m_(std::move(m)), context_(context), frequencies_(frequencies.size()) {
  const Index bands = std::ssize(frequencies);
  const Index shots = frequencies.front()->source_count();
  const Index receivers = frequencies.front()->receiver_count();
  layout_ = {bands, shots, 2 * receivers, {bands, shots, receivers}, true};
  for_each_index(bands, [&](Index band) {
    Frequency& own = frequencies_[band];
    own.physics = frequencies[band];
    Factorizer factorizer(context, *own.physics, precision);
    own.a.emplace(*own.physics, m_, factorizer);
    own.imaging = own.physics->imaging(m_);
    if (!hold_fields) return;
    Eigen::MatrixXcd all(own.physics->unknowns(), shots);
    for (const Panel panel : split_into_panels(shots, panel_width(*own.physics)))
      columns(all, panel) = fields(own, shots_in(panel));
    own.u = std::move(all);
    ++context.pde_solves;
  });
}

Fields SteadyJacobian::fields(const Frequency& frequency, const std::vector<Index>& shots) const {
  if (frequency.u.size() > 0) return frequency.u(Eigen::all, shots);
  return frequency.a->solve(source_fields(frequency.physics->layout().sources,
                                          Eigen::VectorXcd::Ones(layout_.shots), shots));
}

Data SteadyJacobian::predict(Index band) const {
  const Frequency& own = frequencies_[band];
  if (own.u.size() > 0) return own.physics->layout().sampling * own.u;
  ++context_.pde_solves;
  return own.a->predict(own.physics->layout().sources);
}

Eigen::MatrixXd SteadyJacobian::scatter(Index band, const Vector& dm) const {
  const Frequency& own = frequencies_[band];
  const SparseMatrix da = own.physics->derivative(m_, dm);
  const std::vector<Panel> panels = split_into_panels(layout_.shots, panel_width(*own.physics));
  Data change(own.physics->receiver_count(), layout_.shots);
  for_each_index(std::ssize(panels), [&](Index i) {
    columns(change, panels[i]) = -own.a->record(times(da, fields(own, shots_in(panels[i]))));
  });
  context_.pde_solves += own.u.size() > 0 ? 1 : 2;
  return to_parts(change);
}

Eigen::MatrixXd SteadyJacobian::image_together(const Frequency& frequency,
                                               std::span<const Probe> probes) const {
  std::vector<Index> shots;
  for (const Probe& probe : probes)
    shots.insert(shots.end(), probe.shots.begin(), probe.shots.end());
  Data y(layout_.values / 2, std::ssize(shots));
  std::vector<Panel> places;
  for (const Probe& probe : probes) {
    const Index first = places.empty() ? 0 : places.back().first + places.back().count;
    columns(y, places.emplace_back(Panel{first, probe.values.cols()})) = -from_parts(probe.values);
  }
  const Imaging& imaging = frequency.imaging;
  Eigen::MatrixXd images(m_.size(), std::ssize(probes));
  if (probes.size() > 1) {
    const bool is_held = frequency.u.size() > 0;
    const Fields solved = is_held ? Fields() : fields(frequency, shots);
    const Fields v = frequency.a->backpropagate(y);
    for (Index i = 0; i < images.cols(); ++i) {
      const Fields u =
          is_held ? fields(frequency, probes[i].shots) : Fields(columns(solved, places[i]));
      images.col(i) = imaging.finish(imaging.of_double(u, columns(v, places[i]))).head(m_.size());
    }
    return images;
  }
  const std::vector<Panel> panels = split_into_panels(y.cols(), panel_width(*frequency.physics));
  const Vector sums = ordered_sum(std::ssize(panels), 0, [&](Index i) {
    const auto first = shots.begin() + panels[i].first;
    return imaging.of_double(fields(frequency, {first, first + panels[i].count}),
                             frequency.a->backpropagate(columns(y, panels[i])));
  });
  return imaging.finish(sums).head(m_.size());
}

Eigen::MatrixXd SteadyJacobian::images(Index band, std::span<const Probe> probes) const {
  // Columns are picked out of a panel one by one, which a narrow one keeps in the cache.
  constexpr Index kSharedWidth = 8;
  const Frequency& own = frequencies_[band];
  const Index width = std::min(kSharedWidth, panel_width(*own.physics));
  std::vector<Panel> groups;  // Of probes.
  Index all_shots = 0;
  for (Index i = 0, filled = width; i < std::ssize(probes); ++i) {
    const Index count = probes[i].values.cols();
    if (filled + count > width) {
      groups.push_back({i, 0});
      filled = 0;
    }
    ++groups.back().count;
    filled += count;
    all_shots += count;
  }
  Eigen::MatrixXd images(m_.size(), std::ssize(probes));
  for_each_index(std::ssize(groups), [&](Index i) {
    columns(images, groups[i]) =
        image_together(own, probes.subspan(groups[i].first, groups[i].count));
  });
  context_.pde_solves += (own.u.size() > 0 ? 1 : 2) * (1 + (all_shots - 1) / layout_.shots);
  return images;
}

}  // namespace pdeinv
