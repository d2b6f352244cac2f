#include "core/physics/acoustic/acoustic.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "core/linalg/fields.h"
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
class AcousticSolver final : public Evolution::Solver {
 public:
  AcousticSolver(const Survey& survey, const Vector& m, const Poll& poll)
      : survey_(survey),
        stepper_(survey.acoustic.stepper),
        steps_(survey.sizes.steps),
        size_(survey.sizes.frame),
        m_(m),
        per_m_(1e-6 / std::pow(survey.time_step(), 2)),
        c_(on_field(m.cwiseInverse() / per_m_)),
        poll_(poll) {}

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
    if (dm == nullptr) {
      forward.run(stepper_.at_rest(), [&](const Vector& u, Index n) { listen(u, n, heard); });
    } else {
      run_with_scattering(forward, *dm, heard);
    }

    const Steps y = survey_.to_samples.transpose() * respond(survey_.to_samples * heard);
    Vector v = stepper_.at_rest();
    Vector sum = Vector::Zero(size_);
    Vector light = Vector::Zero(size_);
    for (Index n = steps_ - 1; n >= 0; --n) {
      step_adjoint(v, n, y);
      const double* e = forward.frame(n);
      kernels_.correlate(size_, 1, e, stepper_.field(v, steps_ - n),
                         stepper_.field(v, steps_ - n - 1), sum.data(), nullptr);
      if (n % kLightStride == 0) light += ConstField(e, size_).cwiseAbs2();
    }
    return {per_m_ * on_cells(sum), on_cells(light)};
  }

  Traces gram(const Traces& y) const override {
    const FlushDenormals fast;
    Steps heard = silence();
    run_from_adjoint(y, [&](Vector& u, Index n, const ConstField& v) {
      step_forward(u, n, 0, 0);
      Field(stepper_.field(u, n + 1), size_) -= c_.cwiseProduct(v);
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
    run_from_adjoint(y, [&](Vector& u, Index n, const ConstField& v) {
      kernels_.correlate(size_, 1, v.data(), stepper_.field(u, n), stepper_.field(u, n + 1),
                         sum.data(), nullptr);
      step_forward(u, n, shot.source, wavelet[n]);
      Field(stepper_.field(u, n + 1), size_) -= (1 / lambda) * c_.cwiseProduct(v);
      kernels_.correlate(size_, -1, v.data(), stepper_.field(u, n + 1), stepper_.field(u, n),
                         sum.data(), light.data());
      squares += v.cwiseAbs2();
    });
    return {per_m_ * on_cells(sum), on_cells(light), on_cells(squares).sum() / (lambda * lambda)};
  }

 private:
  static constexpr Index kLightStride = 4;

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
    stepper_.advance(u, n, c_, false);
    inject(survey_.sources, source, strength, stepper_.field(u, n + 1));
  }

  // The step that gives vⁿ.
  void step_adjoint(Vector& v, Index n, const Steps& y) const {
    if (n % 16 == 0) poll_();
    stepper_.advance(v, steps_ - 1 - n, c_, true);
    for (Index r = 0; r < y.cols(); ++r)
      inject(survey_.receivers, r, y(n, r), stepper_.field(v, steps_ - n));
  }

  void listen(const Vector& u, Index n, Steps& heard) const {
    heard.row(n).transpose().noalias() = survey_.receivers * field(u, n + 1);
  }

  // Hears δu, where Aδu = −Gδm: each step of it loses (δm/m)(eⁿ − eⁿ⁻¹).
  void run_with_scattering(Replay& forward, const Vector& dm, Steps& heard) const {
    const Vector ratio = on_field(dm.cwiseQuotient(m_));
    Vector du = stepper_.at_rest();
    Vector e = Vector::Zero(size_);
    forward.run(stepper_.at_rest(), [&](const Vector& u, Index n) {
      stepper_.advance(du, n, c_, false);
      Field(stepper_.field(du, n + 1), size_) -=
          ratio.cwiseProduct(field(u, n + 1) - field(u, n) - e);
      e = field(u, n + 1) - field(u, n);
      listen(du, n, heard);
    });
  }

  // step(u, n, vⁿ) for each n in order, where v = Wy and u starts from rest.
  void run_from_adjoint(const Traces& y,
                        const std::function<void(Vector&, Index, const ConstField&)>& step) const {
    const Steps forcing = survey_.to_samples.transpose() * y;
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
  const Poll& poll_;
};

class AcousticEvolution final : public Evolution {
 public:
  explicit AcousticEvolution(Acoustic acoustic) : survey_(std::move(acoustic)) {}

  bool admits(const Vector& m) const override {
    return m.allFinite() &&
           m.minCoeff() * std::pow(1.02 * survey_.acoustic.stepper.options().max_speed, 2) >= 1e6;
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
