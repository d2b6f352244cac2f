#include "core/time/mapped_evolution.h"

#include <utility>

namespace pdeinv {
namespace {

class MappedSolver final : public Evolution::Solver {
 public:
  MappedSolver(const Evolution& equation, MapPoint at, const Poll& poll)
      : at_(std::move(at)), solver_(equation.at(at_.value, poll)) {}

  Traces record(const Evolution::Shot& shot) const override { return solver_->record(shot); }

  Evolution::Image pull_back(const Evolution::Shot& shot, const Vector* dx,
                             const Evolution::Respond& respond) const override {
    if (dx == nullptr) return mapped_back(solver_->pull_back(shot, nullptr, respond));
    const Vector change = at_.derivative(*dx);
    return mapped_back(solver_->pull_back(shot, &change, respond));
  }

  Traces gram(const Traces& y) const override { return solver_->gram(y); }

  Evolution::Image relax(const Evolution::Shot& shot, const Traces& y,
                         double lambda) const override {
    return mapped_back(solver_->relax(shot, y, lambda));
  }

 private:
  Evolution::Image mapped_back(const Evolution::Image& image) const {
    return {at_.adjoint(image.gradient), at_.diagonal(image.illumination), image.squared_residual};
  }

  MapPoint at_;
  std::unique_ptr<const Evolution::Solver> solver_;
};

class MappedEvolution final : public Evolution {
 public:
  MappedEvolution(std::shared_ptr<const Evolution> equation, ModelMap map)
      : equation_(std::move(equation)), map_(std::move(map)) {}

  bool admits(const Vector& x) const override {
    const MapPoint at = map_(x);
    return at.is_admitted && equation_->admits(at.value);
  }

  std::unique_ptr<const Solver> at(const Vector& x, const Poll& poll) const override {
    return std::make_unique<MappedSolver>(*equation_, map_(x), poll);
  }

 private:
  std::shared_ptr<const Evolution> equation_;
  ModelMap map_;
};

}  // namespace

std::shared_ptr<const Evolution> make_mapped_evolution(std::shared_ptr<const Evolution> equation,
                                                       ModelMap to_coefficients) {
  return std::make_shared<MappedEvolution>(std::move(equation), std::move(to_coefficients));
}

}  // namespace pdeinv
