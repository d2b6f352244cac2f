#include <metis.h>

#include <mutex>
#include <numeric>

#include "core/linalg/dissection.h"

namespace pdeinv {
namespace {

// For each unknown: 0 or 1 for its side, or 2 in the separator. `local` is scratch, all −1.
std::vector<idx_t> bisect(const SparseMatrix& pattern, const std::vector<int>& unknowns,
                          std::vector<idx_t>& local) {
  auto count = static_cast<idx_t>(unknowns.size());
  for (idx_t i = 0; i < count; ++i) local[unknowns[i]] = i;
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
  for (const int i : unknowns) {
    for (SparseMatrix::InnerIterator entry(pattern, i); entry; ++entry) {
      if (entry.col() != i && local[entry.col()] >= 0) neighbours.push_back(local[entry.col()]);
    }
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  for (const int i : unknowns) local[i] = -1;

  std::vector<idx_t> part(count);
  if (neighbours.empty()) {
    std::fill(part.begin() + count / 2, part.end(), 1);
    return part;
  }
  // METIS seeds and draws from the process's one generator, so only calls in turn are repeatable.
  static std::mutex generator;
  const std::lock_guard lock(generator);
  idx_t size = 0;
  if (METIS_ComputeVertexSeparator(&count, starts.data(), neighbours.data(), nullptr, nullptr,
                                   &size, part.data()) != METIS_OK) {
    throw std::bad_alloc();
  }
  return part;
}

int split_graph(const SparseMatrix& pattern, std::vector<int> unknowns, std::vector<idx_t>& local,
                std::vector<Separator>& tree) {
  Separator separator{std::move(unknowns)};
  if (separator.unknowns.size() > kLeafSize) {
    const std::vector<idx_t> part = bisect(pattern, separator.unknowns, local);
    std::array<std::vector<int>, 3> parts;
    for (std::size_t i = 0; i < part.size(); ++i)
      parts.at(part[i]).push_back(separator.unknowns[i]);
    if (!parts[0].empty() && !parts[1].empty()) {
      separator = {std::move(parts[2]),
                   {split_graph(pattern, std::move(parts[0]), local, tree),
                    split_graph(pattern, std::move(parts[1]), local, tree)}};
    }
  }
  tree.push_back(std::move(separator));
  return static_cast<int>(tree.size()) - 1;
}

}  // namespace

std::vector<Separator> dissect_graph(const SparseMatrix& pattern) {
  std::vector<int> unknowns(pattern.rows());
  std::iota(unknowns.begin(), unknowns.end(), 0);
  std::vector<idx_t> local(pattern.rows(), -1);
  std::vector<Separator> tree;
  split_graph(pattern, std::move(unknowns), local, tree);
  return tree;
}

}  // namespace pdeinv
