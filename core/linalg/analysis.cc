#include "core/linalg/analysis.h"

#include <algorithm>

#include "core/linalg/kernels.h"

namespace pdeinv {
namespace {

// Cuts the pivots into near-equal blocks that fit the kernels, and counts their cost.
void plan_blocks(Front& front, Analysis& analysis) {
  const int count = (front.pivot_count() + kernels::kMaxBlock - 1) / kernels::kMaxBlock;
  for (int block = 0, first = 0; block < count; ++block) {
    const int pivots = (front.pivot_count() - first) / (count - block);
    front.blocks.push_back({first, pivots, front.factor_entries});
    front.factor_entries += static_cast<std::size_t>(pivots) * (front.size - first);
    first += pivots;
    const double p = pivots;
    const double rest = front.size - first;
    analysis.factor_work += p * (p * p / 3 + p * rest + rest * rest / 2);
    analysis.solve_work += p * (p + 2 * rest);
  }
  analysis.factor_entries += front.factor_entries;
}

void measure_subtree(Front& front, const std::vector<Front>& fronts) {
  for (const int child : front.children) {
    if (child < 0) continue;
    front.subtree_unknowns += fronts[child].subtree_unknowns;
    front.stack_rows = std::max(front.stack_rows, fronts[child].stack_rows);
    front.stack_entries = std::max(front.stack_entries, fronts[child].stack_entries);
  }
  front.subtree_unknowns += front.pivots.size();
  front.stack_rows += front.size;
  front.stack_entries += static_cast<std::size_t>(front.size) * front.size;
}

}  // namespace

std::size_t Analysis::bytes() const {
  std::size_t total = front_of.size() * sizeof(int);
  for (const Front& front : fronts) {
    total += sizeof(Front) + 2 * sizeof(int) * front.size +
             front.entries.capacity() * sizeof(Front::Entry) +
             2 * front.blocks.size() * sizeof(Front::Block);
  }
  return total;
}

Analysis analyze(const SparseMatrix& pattern, const Coordinates& coordinates) {
  // In 3D, planes are the best separators only for a stencil with corners.
  const bool by_graph = coordinates.cols() == 0 ||
                        (coordinates.cols() == 3 && pattern.nonZeros() <= 7 * pattern.rows());
  return analyze(pattern, by_graph ? dissect_graph(pattern) : dissect(pattern, coordinates));
}

Analysis analyze(const SparseMatrix& pattern, std::vector<Separator> tree) {
  const int* starts = pattern.outerIndexPtr();
  const int* columns = pattern.innerIndexPtr();

  Analysis analysis;
  analysis.nonzeros = pattern.nonZeros();
  analysis.fronts.resize(tree.size());
  analysis.front_of.resize(pattern.rows());
  std::vector<int> rank(pattern.rows());  // The order of elimination.
  int ranked = 0;
  for (const Separator& separator : tree) {
    for (const int i : separator.unknowns) rank[i] = ranked++;
  }

  std::vector<std::vector<int>> borders(tree.size());  // Sorted ranks of the rows after the pivots.
  std::vector<int> row_of(pattern.rows());             // By rank, in the current front.
  for (int f = 0, begin = 0; f <= analysis.root(); ++f) {
    Front& front = analysis.fronts[f];
    front.pivots = std::move(tree[f].unknowns);
    front.children = tree[f].children;
    const int end = begin + front.pivot_count();

    std::vector<int>& border = borders[f];
    for (const int i : front.pivots) {
      analysis.front_of[i] = f;
      for (int k = starts[i]; k < starts[i + 1]; ++k) border.push_back(rank[columns[k]]);
    }
    for (const int child : front.children) {
      if (child >= 0) border.insert(border.end(), borders[child].begin(), borders[child].end());
    }
    std::erase_if(border, [&](int r) { return r < end; });
    std::sort(border.begin(), border.end());
    border.erase(std::unique(border.begin(), border.end()), border.end());

    for (int r = begin; r < end; ++r) row_of[r] = front.size++;
    for (const int r : border) row_of[r] = front.size++;
    for (const int i : front.pivots) {
      for (int k = starts[i]; k < starts[i + 1]; ++k) {
        const int r = rank[columns[k]];
        if (r >= rank[i]) front.entries.push_back({k, row_of[rank[i]], row_of[r]});
      }
    }
    for (const int child : front.children) {
      if (child < 0) continue;
      analysis.fronts[child].parent = f;
      std::vector<int>& in_parent = analysis.fronts[child].in_parent = std::move(borders[child]);
      for (int& r : in_parent) r = row_of[r];
      in_parent.shrink_to_fit();
    }
    plan_blocks(front, analysis);
    measure_subtree(front, analysis.fronts);
    begin = end;
  }
  for (const Front& front : analysis.fronts) {
    std::ranges::copy(front.pivots, std::back_inserter(analysis.packed_rows));
    std::ranges::copy(front.in_parent, std::back_inserter(analysis.packed_rows));
    std::ranges::copy(front.blocks, std::back_inserter(analysis.packed_blocks));
  }
  return analysis;
}

}  // namespace pdeinv
