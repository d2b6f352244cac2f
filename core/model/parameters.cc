#include "core/model/parameters.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace pdeinv {

ParameterSpace::ParameterSpace(Grid grid, std::vector<Parameter> parameters)
    : grid_(std::move(grid)), parameters_(std::move(parameters)) {
  if (parameters_.empty()) throw std::invalid_argument("a model needs a parameter");
  bool has_bounds = false;
  for (int i = 0; i < std::ssize(parameters_); ++i) {
    const Parameter& parameter = parameters_[i];
    if (parameter.initial.size() != cell_count())
      throw std::invalid_argument("the parameters of a model differ in their number of cells");
    if (parameter.is_held) continue;
    inverted_.push_back(i);
    has_bounds = has_bounds || parameter.bounds.lower.size() > 0;
  }
  has_bounds = has_bounds || std::ranges::any_of(parameters_, [](const Parameter& p) {
                 return p.max_ratio_to_first > 0;
               });
  if (!has_bounds) return;
  const auto or_else = [&](const Vector& bound, double none) {
    return bound.size() > 0 ? bound : Vector(Vector::Constant(cell_count(), none));
  };
  box_ = {stack([&](const Parameter& p) { return or_else(p.bounds.lower, -HUGE_VAL); }),
          stack([&](const Parameter& p) { return or_else(p.bounds.upper, INFINITY); })};
  limit_ratio();
}

// If one of the two parameters is held, the limit is a plain bound on the other.
void ParameterSpace::limit_ratio() {
  const Parameter& first = parameters_.front();
  const auto limited = std::ranges::max_element(parameters_, {}, &Parameter::max_ratio_to_first);
  const double share = limited->max_ratio_to_first;
  if (share == 0 || (first.is_held && limited->is_held)) return;
  const auto own = static_cast<int>(std::ranges::find(inverted_, limited - parameters_.begin()) -
                                    inverted_.begin());
  if (first.is_held) {
    block(box_.upper, own) = block(box_.upper, own)
                                 .cwiseMin(share * first.initial / limited->scale)
                                 .cwiseMax(block(box_.lower, own));
  } else if (limited->is_held) {
    block(box_.lower, 0) = block(box_.lower, 0)
                               .cwiseMax(limited->initial / share / first.scale)
                               .cwiseMin(block(box_.upper, 0));
  } else {
    box_.ratio = {own * cell_count(), 0, cell_count(), share * first.scale / limited->scale};
  }
}

std::optional<int> ParameterSpace::find(std::string_view name) const {
  const auto found = std::ranges::find(parameters_, name, &Parameter::name);
  if (found == parameters_.end()) return std::nullopt;
  return static_cast<int>(found - parameters_.begin());
}

Vector ParameterSpace::stack(const std::function<Vector(const Parameter&)>& values_of) const {
  Vector x(block_count() * cell_count());
  for (int i = 0; i < block_count(); ++i) block(x, i) = values_of(inverted(i)) / inverted(i).scale;
  return x;
}

Vector ParameterSpace::initial() const { return stack(&Parameter::initial); }

Vector ParameterSpace::scales() const {
  Vector all(block_count() * cell_count());
  for (int i = 0; i < block_count(); ++i) block(all, i).setConstant(inverted(i).scale);
  return all;
}

Vector ParameterSpace::values(const Vector& x, int parameter) const {
  const Parameter& own = parameters_[parameter];
  if (own.is_held) return own.initial;
  return own.scale *
         block(x, static_cast<int>(std::ranges::find(inverted_, parameter) - inverted_.begin()));
}

ModelMap parameter_values_map(std::shared_ptr<const ParameterSpace> space) {
  const Index size = std::ssize(space->parameters()) * space->cell_count();
  // visit(the parameter's position, its block of x, its scale), for each that is inverted.
  const auto for_each_block = [space](const std::function<void(int, int, double)>& visit) {
    for (int i = 0, block = 0; i < std::ssize(space->parameters()); ++i) {
      if (!space->parameters()[i].is_held) visit(i, block++, space->parameters()[i].scale);
    }
  };
  const LinearMap derivative = [=](const Vector& dx) {
    Vector change = Vector::Zero(size);
    for_each_block([&](int i, int block, double scale) {
      space->block(change, i) = scale * space->block(dx, block);
    });
    return change;
  };
  const auto transposed = [=](int power) -> LinearMap {
    return [=](const Vector& y) {
      Vector x(space->block_count() * space->cell_count());
      for_each_block([&](int i, int block, double scale) {
        space->block(x, block) = std::pow(scale, power) * space->block(y, i);
      });
      return x;
    };
  };
  return [=, space = std::move(space)](const Vector& x) {
    MapPoint at{.value = derivative(x),
                .derivative = derivative,
                .adjoint = transposed(1),
                .diagonal = transposed(2)};
    for (int i = 0; i < std::ssize(space->parameters()); ++i) {
      const Parameter& parameter = space->parameters()[i];
      auto values = space->block(at.value, i).array();
      if (parameter.is_held) values = parameter.initial;
      at.is_admitted =
          at.is_admitted && (values > parameter.lowest && values < parameter.highest).all();
    }
    return at;
  };
}

ModelMap parameter_map(std::shared_ptr<const ParameterSpace> space, int parameter) {
  const auto& all = space->parameters();
  const auto block = static_cast<int>(std::count_if(all.begin(), all.begin() + parameter,
                                                    [](const Parameter& p) { return !p.is_held; }));
  const Parameter& own = all[parameter];
  const LinearMap derivative = [space, block, &own](const Vector& dx) -> Vector {
    if (own.is_held) return Vector::Zero(space->cell_count());
    return own.scale * space->block(dx, block);
  };
  const auto transposed = [&](int power) -> LinearMap {
    return [space, block, &own, power](const Vector& y) {
      Vector x = Vector::Zero(space->block_count() * space->cell_count());
      if (!own.is_held) space->block(x, block) = std::pow(own.scale, power) * y;
      return x;
    };
  };
  return [=, &own, adjoint = transposed(1), diagonal = transposed(2)](const Vector& x) {
    MapPoint at{.value = space->values(x, parameter),
                .derivative = derivative,
                .adjoint = adjoint,
                .diagonal = diagonal};
    at.is_admitted = (at.value.array() > own.lowest && at.value.array() < own.highest).all();
    return at;
  };
}

}  // namespace pdeinv
