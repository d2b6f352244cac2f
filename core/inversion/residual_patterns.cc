#include "core/inversion/residual_patterns.h"

#include <algorithm>
#include <numbers>
#include <utility>

#include "common/walk.h"

namespace pdeinv {
namespace {

// Fewer stations than this in a line say nothing about coherence or phase.
constexpr Index kLeastStations = 8;

// It starts furthest from the centre, which is at one end of a line.
std::vector<Index> walk(const Positions& points) {
  if (points.rows() == 0) return {};
  Index first = 0;
  (points.rowwise() - points.colwise().mean()).rowwise().squaredNorm().maxCoeff(&first);
  return nearest_neighbour_walk(points.rows(), first, [&](Index i, Index j) {
    return (points.row(i) - points.row(j)).squaredNorm();
  });
}

// The correlation of each row with the next, as a share of their energy. Each column may have its
// own phase. What unrelated numbers would give by chance is taken off.
double neighbour_coherence(const Data& lines) {
  if (lines.rows() < kLeastStations) return 0;
  const auto upper = lines.topRows(lines.rows() - 1).array();
  const auto lower = lines.bottomRows(lines.rows() - 1).array();
  const Eigen::ArrayXXcd products = upper * lower.conjugate();
  const Eigen::ArrayXd squares = products.colwise().sum().abs2() - products.abs2().colwise().sum();
  const double energy = (products != 0.0).select(upper.abs2() + lower.abs2(), 0).sum() / 2;
  return energy > 0 ? (squares.sign() * squares.abs().sqrt()).sum() / energy : 0;
}

// Adds the traces that are over half a cycle astray, going from `first` to `last`.
template <typename Iterator>
void follow_phase(Iterator first, Iterator last, Index& skipped, std::vector<double>& offsets) {
  double phase = 0;
  Complex previous = 1;
  bool has_skipped = false;
  for (; first != last; ++first) {
    const auto& [offset, ratio] = *first;
    phase += std::arg(ratio * std::conj(previous));
    previous = ratio;
    if (std::abs(phase) <= std::numbers::pi) continue;
    ++skipped;
    if (!std::exchange(has_skipped, true)) offsets.push_back(offset);
  }
}

}  // namespace

Spread::Spread(const Positions& sources, const Positions& receivers,
               std::vector<std::vector<Index>> groups)
    : sources_(sources),
      receivers_(receivers),
      source_order_(walk(sources)),
      receiver_orders_(std::move(groups)) {
  for (std::vector<Index>& rows : receiver_orders_) {
    std::vector<Index> order = walk(receivers(rows, Eigen::all));
    for (Index& i : order) i = rows[i];
    rows = std::move(order);
  }
  if (receiver_orders_.empty()) receiver_orders_.push_back(walk(receivers));
}

double Spread::incoherent_energy(const Gather& gather) const {
  double sum = 0;
  for (const std::vector<Index>& order : receiver_orders_) sum += incoherent_energy(gather, order);
  return sum;
}

// Where stations are far apart, the waves' own phase turns quickly from one to the next. So the
// residual is also tried with the predicted phase taken out.
double Spread::incoherent_energy(const Gather& gather,
                                 const std::vector<Index>& receiver_order) const {
  if (std::max<Index>(sources_.rows(), std::ssize(receiver_order)) < kLeastStations) return 0;
  const Data predicted = gather.predicted(receiver_order, source_order_);
  const Data residual = gather.measured(receiver_order, source_order_) - predicted;
  const Data aligned = residual.array() * predicted.array().sign().conjugate();
  const double coherence = std::max(
      {0.0, neighbour_coherence(residual), neighbour_coherence(aligned),
       neighbour_coherence(residual.transpose()), neighbour_coherence(aligned.transpose())});
  return std::max(0.0, 1 - coherence) * residual.squaredNorm();
}

CycleSkips Spread::cycle_skips(const Gather& gather) const {
  Index traces = 0;
  Index skipped = 0;
  std::vector<double> offsets;
  const Index groups = std::ssize(receiver_orders_);
  for (Index pair = 0; pair < sources_.rows() * groups; ++pair) {
    const Index source = pair / groups;
    std::vector<std::pair<double, Complex>> line;
    for (const Index r : receiver_orders_[pair % groups]) {
      const Complex product = gather.measured(r, source) * std::conj(gather.predicted(r, source));
      if (product != 0.0)
        line.emplace_back((receivers_.row(r) - sources_.row(source)).norm(), product);
    }
    if (std::ssize(line) < kLeastStations) continue;
    // A sum over three neighbours bridges the nulls of the field, where its phase means nothing.
    const auto raw = line;
    for (std::size_t i = 1; i + 1 < line.size(); ++i)
      line[i].second += raw[i - 1].second + raw[i + 1].second;
    const auto nearest = std::ranges::min_element(line, {}, &std::pair<double, Complex>::first);
    follow_phase(nearest, line.end(), skipped, offsets);
    follow_phase(std::make_reverse_iterator(std::next(nearest)), line.rend(), skipped, offsets);
    traces += std::ssize(line);
  }
  if (offsets.empty()) return {};
  std::ranges::sort(offsets);
  return {static_cast<double>(skipped) / static_cast<double>(traces), offsets[offsets.size() / 2]};
}

}  // namespace pdeinv
