#pragma once

#include <functional>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// Runs `work` so that its waiting threads take up none of the caller's other tasks, each of which
// would bring its own memory, and so that it runs to its end or throws. Plain TBB would let it
// return half done once a sibling task had thrown.
void run_isolated(const std::function<void()>& work);

// body(0), ..., body(count − 1) in parallel. All have run when it returns.
void for_each_index(Index count, const std::function<void(Index)>& body);

// Runs two tasks in parallel; the calling thread begins with `own`. Both have run when it returns.
void run_both(const std::function<void()>& offered, const std::function<void()>& own);

// term(0) + ... + term(count − 1) in parallel, grouped the same way at any thread count.
Vector ordered_sum(Index count, Index size, const std::function<Vector(Index)>& term);

// Columns [first, first + count) of a matrix with one column per source or receiver.
struct Panel {
  Index first = 0;
  Index count = 0;
};

inline constexpr Index kMaxPanelWidth = 32;

// Iterative solves hold several copies of a panel, and gain little from a wide one.
inline Index iterative_panel_width(Index unknowns) { return unknowns > 1'000'000 ? 4 : 8; }

// Near-equal panels, whole vectors wide, that cover `columns` columns.
std::vector<Panel> split_into_panels(Index columns, Index width = kMaxPanelWidth);

}  // namespace pdeinv
