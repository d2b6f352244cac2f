#include "core/optimize/lbfgs.h"

#include <algorithm>
#include <vector>

#include "core/linalg/parallel.h"

namespace pdeinv {

void remember(SecantPairs& pairs, SecantPair pair, int capacity) {
  if (pair.s.dot(pair.y) > 1e-12 * pair.s.norm() * pair.y.norm()) pairs.push_back(std::move(pair));
  while (std::ssize(pairs) > capacity) pairs.pop_front();
}

SecantPairs restricted(const SecantPairs& pairs, const Vector& mask) {
  std::vector<SecantPairs> each(pairs.size());
  for_each_index(std::ssize(pairs), [&](Index i) {
    remember(each[i], {mask.cwiseProduct(pairs[i].s), mask.cwiseProduct(pairs[i].y)}, 1);
  });
  SecantPairs kept;
  for (SecantPairs& one : each) std::ranges::move(one, std::back_inserter(kept));
  return kept;
}

Vector apply_inverse_hessian(const SecantPairs& pairs, const LinearMap& initial, const Vector& g) {
  Vector x = g;
  std::vector<double> curvature(pairs.size());
  std::vector<double> share(pairs.size());
  for (std::size_t i = pairs.size(); i-- > 0;) {
    curvature[i] = pairs[i].s.dot(pairs[i].y);
    share[i] = pairs[i].s.dot(x) / curvature[i];
    x -= share[i] * pairs[i].y;
  }
  x = initial(x);
  if (!pairs.empty()) x *= curvature.back() / pairs.back().y.dot(initial(pairs.back().y));
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    x += (share[i] - pairs[i].y.dot(x) / curvature[i]) * pairs[i].s;
  }
  return x;
}

}  // namespace pdeinv
