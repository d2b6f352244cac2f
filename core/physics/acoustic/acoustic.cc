#include "core/physics/acoustic/acoustic.h"

#include <optional>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "core/linalg/fields.h"
#include "core/physics/acoustic/density.h"
#include "core/time/signals.h"

namespace pdeinv {
namespace {

using Field = Eigen::Map<Vector>;
using ConstField = Eigen::Map<const Vector>;
using Steps =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;  // Steps × receivers

// Ahead of a wave its field falls through the denormal numbers, which are many times slower.
class [[maybe_unused]] FlushDenormals {
#ifdef __x86_64__
 public:
  FlushDenormals() { _mm_setcsr(before_ | _MM_FLUSH_ZERO_ON); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;
  ~FlushDenormals() { _mm_setcsr(before_); }

 private:
  unsigned before_ = _mm_getcsr();
#endif
};

// What does not depend on the model. Step n leads to the field at time (n + 1)Δt.
struct Survey {
  explicit Survey(Acoustic given)
      : acoustic(std::move(given)),
        sizes(acoustic.replay_sizes()),
        cells(acoustic.stepper.cells()),
        sources(acoustic.stepper.sampling(acoustic.sources) / acoustic.grid.cell_volume()),
        receivers(acoustic.stepper.sampling(acoustic.receivers)),
        to_samples(resampling({sizes.steps, time_step(), time_step()}, acoustic.sampling)),
        from_wavelet(resampling({acoustic.sampling.samples, acoustic.sampling.interval},
                                {sizes.steps, time_step()})) {}

  double time_step() const { return acoustic.stepper.options().time_step; }

  Acoustic acoustic;
  Replay::Sizes sizes;
  Eigen::VectorXi cells;
  RealSparseMatrix sources;
  RealSparseMatrix receivers;
  RealSparseMatrix to_samples;
  RealSparseMatrix from_wavelet;
  mutable Replay::Spares spares;
};

// Row n of A is  ∇²uⁿ − m(uⁿ⁺¹ − 2uⁿ + uⁿ⁻¹)/Δt² = qⁿ. Its multiplier vⁿ is what the adjoint has
// after N − n steps. With eⁿ = uⁿ⁺¹ − uⁿ, summing by parts gives Gᵀv = −Σ eⁿ(vⁿ − vⁿ⁺¹)/Δt².
//
// With a density, the fields that are stepped are those of the Liouville transform, gu and v/g.
// Sources are then multiplied by g, and receivers divided by it.
class AcousticSolver final : public Evolution::Solver {
 public:
  AcousticSolver(const Survey& survey, const Vector& coefficients, const Poll& poll)
      : survey_(survey),
        stepper_(survey.acoustic.stepper),
        steps_(survey.sizes.steps),
        size_(survey.sizes.frame),
        m_(coefficients.head(survey.acoustic.grid.size())),
        per_m_(1e-6 / std::pow(survey.time_step(), 2)),
        c_(on_field(m_.cwiseInverse() / per_m_)),
        sources_(survey.sources),
        receivers_(survey.receivers),
        poll_(poll) {
    if (!survey.acoustic.takes_density) return;
    const Vector rho = coefficients.tail(m_.size());
    LiouvilleTransform transform(stepper_, survey.cells, rho);
    sources_ = sources_ * transform.g().asDiagonal();
    receivers_ = receivers_ * transform.g().cwiseInverse().asDiagonal();
    density_.emplace(
        Density{transform, rho, c_.cwiseProduct(transform.potential()), transform.g().cwiseAbs2()});
  }

  Traces record(const Evolution::Shot& shot) const override {
    const FlushDenormals fast;
    const Vector wavelet = survey_.from_wavelet * shot.wavelet;
    Vector u = stepper_.at_rest();
    Steps heard = silence();
    for (Index n = 0; n < steps_; ++n) {
      step_forward(u, n, shot.source, wavelet[n]);
      listen(u, n, heard);
    }
    return survey_.to_samples * heard;
  }

  Evolution::Image pull_back(const Evolution::Shot& shot, const Vector* dm,
                             const Evolution::Respond& respond) const override {
    const FlushDenormals fast;
    const Vector wavelet = survey_.from_wavelet * shot.wavelet;
    Replay forward(
        survey_.sizes, survey_.acoustic.memory_bytes,
        [&](Vector& u, Index n, double* frame) {
          step_forward(u, n, shot.source, wavelet[n]);
          if (frame != nullptr) Field(frame, size_) = field(u, n + 1) - field(u, n);
        },
        &survey_.spares);
    Steps heard = silence();
    Vector w;  // The field, which a density's gradient takes backwards from the last one.
    const Listen hear = dm == nullptr
                            ? Listen([&](const Vector& u, Index n) { listen(u, n, heard); })
                            : scattering_listener(*dm, shot.source, wavelet, heard);
    forward.run(stepper_.at_rest(), [&](const Vector& u, Index n) {
      hear(u, n);
      if (density_ && n + 1 == steps_) w = field(u, n + 1);
    });

    const Steps y = survey_.to_samples.transpose() * respond(survey_.to_samples * heard);
    Vector v = stepper_.at_rest();
    Vector sum = Vector::Zero(size_);
    Vector light = Vector::Zero(size_);
    LiouvilleTransform::Change by_density = blank_density_gradient();
    for (Index n = steps_ - 1; n >= 0; --n) {
      step_adjoint(v, n, y);
      const double* e = forward.frame(n);
      kernels_.correlate(size_, 1, e, stepper_.field(v, steps_ - n),
                         stepper_.field(v, steps_ - n - 1), sum.data(), nullptr);
      if (n % kLightStride == 0) light += ConstField(e, size_).cwiseAbs2();
      if (!density_) continue;
      correlate_receivers(y, n, w.data(), by_density);
      w -= ConstField(e, size_);
      correlate_step(shot.source, wavelet[n], w.data(), field(v, steps_ - n), by_density);
    }
    return image(sum, light, {-by_density.log_g, -by_density.potential});
  }

  Traces gram(const Traces& y) const override {
    const FlushDenormals fast;
    Steps heard = silence();
    run_from_adjoint(survey_.to_samples.transpose() * y,
                     [&](Vector& u, Index n, const ConstField& v) {
                       step_forward(u, n, 0, 0);
                       force_by_multiplier(u, n, 1, v);
                       listen(u, n, heard);
                     });
    return survey_.to_samples * heard;
  }

  Evolution::Image relax(const Evolution::Shot& shot, const Traces& y,
                         double lambda) const override {
    const FlushDenormals fast;
    const Vector wavelet = survey_.from_wavelet * shot.wavelet;
    Vector sum = Vector::Zero(size_);
    Vector squares = Vector::Zero(size_);
    Vector light = Vector::Zero(size_);
    LiouvilleTransform::Change by_density = blank_density_gradient();
    const Steps forcing = survey_.to_samples.transpose() * y;
    run_from_adjoint(forcing, [&](Vector& u, Index n, const ConstField& v) {
      kernels_.correlate(size_, 1, v.data(), stepper_.field(u, n), stepper_.field(u, n + 1),
                         sum.data(), nullptr);
      step_forward(u, n, shot.source, wavelet[n]);
      force_by_multiplier(u, n, 1 / lambda, v);
      kernels_.correlate(size_, -1, v.data(), stepper_.field(u, n + 1), stepper_.field(u, n),
                         sum.data(), light.data());
      squares += v.cwiseAbs2();
      if (!density_) return;
      correlate_receivers(forcing, n, stepper_.field(u, n + 1), by_density);
      correlate_step(shot.source, wavelet[n], stepper_.field(u, n), v, by_density);
    });
    if (density_) {
      squares.array() *= density_->g_squared.array();
      by_density.log_g -= squares / lambda;
    }
    Evolution::Image result = image(sum, light, by_density);
    result.squared_residual = on_cells(squares).sum() / (lambda * lambda);
    return result;
  }

 private:
  static constexpr Index kLightStride = 4;

  // It is shown the state after each step.
  using Listen = std::function<void(const Vector& u, Index n)>;

  struct Density {
    LiouvilleTransform transform;
    Vector rho;
    Vector c_potential;  // cV
    Vector g_squared;
  };

  LiouvilleTransform::Change blank_density_gradient() const {
    const Vector zeros = Vector::Zero(density_ ? size_ : 0);
    return {zeros, zeros};
  }

  // Gᵀv = δ ln g·(gu·Pᵀy/g − v·q) − δV·gu·v/g. These two add its terms for step n.
  void correlate_receivers(const Steps& y, Index n, const double* next,
                           LiouvilleTransform::Change& sums) const {
    for (Index r = 0; r < y.cols(); ++r) {
      for (RealSparseMatrix::InnerIterator entry(receivers_, r); entry; ++entry)
        sums.log_g[entry.col()] += y(n, r) * entry.value() * next[entry.col()];
    }
  }

  void correlate_step(Index source, double strength, const double* now, const ConstField& v,
                      LiouvilleTransform::Change& sums) const {
    for (RealSparseMatrix::InnerIterator entry(sources_, source); entry; ++entry)
      sums.log_g[entry.col()] -= strength * entry.value() * v[entry.col()];
    sums.potential -= ConstField(now, size_).cwiseProduct(v);
  }

  // A relative change of density scatters about as strongly as one of m.
  Evolution::Image image(const Vector& sum, const Vector& light,
                         const LiouvilleTransform::Change& by_density) const {
    if (!density_) return {per_m_ * on_cells(sum), on_cells(light)};
    const Vector lit = on_cells(light.cwiseQuotient(density_->g_squared));
    Evolution::Image both{Vector(2 * m_.size()), Vector(2 * m_.size())};
    both.gradient << per_m_ * on_cells(sum), density_->transform.adjoint(by_density);
    both.illumination << lit, lit.cwiseProduct(m_.cwiseQuotient(density_->rho).cwiseAbs2());
    return both;
  }

  void advance(Vector& u, Index step, bool transposed) const {
    stepper_.advance(u, step, c_, transposed);
    if (density_)
      Field(stepper_.field(u, step + 1), size_) -=
          density_->c_potential.cwiseProduct(field(u, step));
  }

  // Adds a multiple of v to the right-hand side of the step just taken.
  void force_by_multiplier(Vector& u, Index n, double factor, const ConstField& v) const {
    Field next(stepper_.field(u, n + 1), size_);
    if (density_) {
      next -= factor * c_.cwiseProduct(density_->g_squared).cwiseProduct(v);
    } else {
      next -= factor * c_.cwiseProduct(v);
    }
  }

  Steps silence() const { return {steps_, survey_.receivers.rows()}; }
  ConstField field(const Vector& state, Index steps) const {
    return {stepper_.field(state, steps), size_};
  }

  Vector on_field(const Vector& per_cell) const {
    Vector values = allocate_vector(size_);
    values = survey_.cells.unaryExpr([&](int cell) { return cell < 0 ? 0 : per_cell[cell]; });
    return values;
  }

  Vector on_cells(const Vector& values) const {
    Vector sums = Vector::Zero(m_.size());
    for (Index i = 0; i < size_; ++i) {
      if (survey_.cells[i] >= 0) sums[survey_.cells[i]] += values[i];
    }
    return sums;
  }

  // Adds a station's term to the right-hand side of the step just taken.
  void inject(const RealSparseMatrix& stations, Index station, double strength,
              double* next) const {
    for (RealSparseMatrix::InnerIterator entry(stations, station); entry; ++entry)
      next[entry.col()] -= strength * entry.value() * c_[entry.col()];
  }

  void step_forward(Vector& u, Index n, Index source, double strength) const {
    if (n % 16 == 0) poll_();
    advance(u, n, false);
    inject(sources_, source, strength, stepper_.field(u, n + 1));
  }

  // The step that gives vⁿ.
  void step_adjoint(Vector& v, Index n, const Steps& y) const {
    if (n % 16 == 0) poll_();
    advance(v, steps_ - 1 - n, true);
    for (Index r = 0; r < y.cols(); ++r)
      inject(receivers_, r, y(n, r), stepper_.field(v, steps_ - n));
  }

  void listen(const Vector& u, Index n, Steps& heard) const {
    heard.row(n).transpose().noalias() = receivers_ * field(u, n + 1);
  }

  // Hears δu, where Aδu = −Gδm: each step of it loses (δm/m)(eⁿ − eⁿ⁻¹). A change of density adds
  // δV·u and δ ln g·q to the right-hand side, and takes δ ln g·u from what is heard.
  Listen scattering_listener(const Vector& dm, Index source, const Vector& wavelet,
                             Steps& heard) const {
    LiouvilleTransform::Change change;
    RealSparseMatrix source_change;
    RealSparseMatrix receiver_change;
    if (density_) {
      change = density_->transform.derivative(dm.tail(m_.size()));
      source_change = sources_ * change.log_g.asDiagonal();
      receiver_change = receivers_ * change.log_g.asDiagonal();
    }
    return [=, this, &wavelet, &heard, ratio = on_field(dm.head(m_.size()).cwiseQuotient(m_)),
            du = stepper_.at_rest(),
            e = Vector(Vector::Zero(size_))](const Vector& u, Index n) mutable {
      advance(du, n, false);
      Field next(stepper_.field(du, n + 1), size_);
      next -= ratio.cwiseProduct(field(u, n + 1) - field(u, n) - e);
      e = field(u, n + 1) - field(u, n);
      if (density_) {
        next -= c_.cwiseProduct(change.potential).cwiseProduct(field(u, n));
        inject(source_change, source, wavelet[n], next.data());
      }
      listen(du, n, heard);
      if (density_) heard.row(n).transpose() -= receiver_change * field(u, n + 1);
    };
  }

  // step(u, n, vⁿ) for each n in order, where v is the adjoint field of this forcing and u starts
  // from rest.
  void run_from_adjoint(const Steps& forcing,
                        const std::function<void(Vector&, Index, const ConstField&)>& step) const {
    Replay adjoint(
        survey_.sizes, survey_.acoustic.memory_bytes,
        [&](Vector& v, Index k, double* frame) {
          step_adjoint(v, steps_ - 1 - k, forcing);
          if (frame != nullptr) Field(frame, size_) = field(v, k + 1);
        },
        &survey_.spares);
    adjoint.run(stepper_.at_rest(), {});
    Vector u = stepper_.at_rest();
    for (Index n = 0; n < steps_; ++n) step(u, n, ConstField(adjoint.frame(steps_ - 1 - n), size_));
  }

  const kernels::StencilSet& kernels_ = kernels::fastest_stencils();
  const Survey& survey_;
  const WaveStepper& stepper_;
  Index steps_;
  Index size_;
  Vector m_;
  double per_m_;  // 1/Δt², and the change from s²/km² to s²/m².
  Vector c_;
  RealSparseMatrix sources_;
  RealSparseMatrix receivers_;
  std::optional<Density> density_;
  const Poll& poll_;
};

class AcousticEvolution final : public Evolution {
 public:
  explicit AcousticEvolution(Acoustic acoustic) : survey_(std::move(acoustic)) {}

  bool admits(const Vector& coefficients) const override {
    const Acoustic& acoustic = survey_.acoustic;
    const auto m = coefficients.head(acoustic.grid.size());
    const auto rho = coefficients.tail(acoustic.grid.size());
    const double fastest = 1.02 * acoustic.stepper.options().max_speed;
    return coefficients.allFinite() && m.minCoeff() * fastest * fastest >= 1e6 &&
           (!acoustic.takes_density ||
            (rho.minCoeff() > 0 &&
             rho.maxCoeff() <= LiouvilleTransform::kMostContrast * rho.minCoeff()));
  }

  std::unique_ptr<const Solver> at(const Vector& m, const Poll& poll) const override {
    return std::make_unique<AcousticSolver>(survey_, m, poll);
  }

 private:
  Survey survey_;
};

}  // namespace

Replay::Sizes Acoustic::replay_sizes() const {
  const double steps =
      std::ceil(sampling.time(sampling.samples - 1) / stepper.options().time_step) + kSincRadius;
  return {static_cast<Index>(steps), stepper.state_size(), stepper.field_size()};
}

std::shared_ptr<const Evolution> make_evolution(Acoustic acoustic) {
  return std::make_shared<AcousticEvolution>(std::move(acoustic));
}

}  // namespace pdeinv
