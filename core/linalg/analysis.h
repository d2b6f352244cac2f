#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "core/linalg/dissection.h"
#include "core/types.h"

namespace pdeinv {

// One dense front: a separator's unknowns (its pivots), then the later unknowns they touch.
struct Front {
  // Where a stored value of the matrix goes in the front's upper triangle.
  struct Entry {
    int value;
    int row;
    int column;
  };

  // A run of pivots eliminated together. Its factor is pivots × (size − first), row-major.
  struct Block {
    int first;
    int pivots;
    std::size_t offset;  // Into the factors of its front.
  };

  std::vector<int> pivots;     // Their indices in the matrix.
  std::vector<int> in_parent;  // For each row after the pivots, its row in the parent's front.
  std::vector<Entry> entries;
  std::vector<Block> blocks;
  std::array<int, 2> children{-1, -1};
  int parent = -1;
  int size = 0;
  std::size_t factor_entries = 0;

  // Over the subtree: its unknowns, and the largest sum of size and size² from here to a leaf.
  std::size_t subtree_unknowns = 0;
  std::size_t stack_rows = 0;
  std::size_t stack_entries = 0;

  int pivot_count() const { return static_cast<int>(pivots.size()); }
  bool is_leaf() const { return children[0] < 0; }
  // Whether the children are worth a task each.
  bool is_large() const { return subtree_unknowns >= 2000; }
};

// A flag for each front.
using FrontSet = std::vector<char>;

// Everything about a factorization that depends on the pattern alone.
struct Analysis {
  std::vector<Front> fronts;  // Children before parents; the root is last.
  std::vector<int> front_of;  // For each unknown, the front that eliminates it.
  Index nonzeros = 0;
  std::size_t factor_entries = 0;
  // Complex multiply-adds to factorize, and to solve for one dense right-hand side.
  double factor_work = 0;
  double solve_work = 0;
  // Each front's pivots and then its in_parent, and its blocks, front after front. A solve reads
  // these in one stream, where the fronts' own lists lie all over the heap.
  std::vector<int> packed_rows;
  std::vector<Front::Block> packed_blocks;

  int root() const { return static_cast<int>(fronts.size()) - 1; }
  std::size_t bytes() const;

  // Adds the front that eliminates `unknown`, and its ancestors.
  void add_path(int unknown, FrontSet& set) const {
    for (int f = front_of[unknown]; f >= 0 && set[f] == 0; f = fronts[f].parent) set[f] = 1;
  }
};

// `pattern` must be compressed and structurally symmetric.
Analysis analyze(const SparseMatrix& pattern, const Coordinates& coordinates);

// With a given tree. Only the entries above the diagonal in its order are read.
Analysis analyze(const SparseMatrix& pattern, std::vector<Separator> tree);

}  // namespace pdeinv
