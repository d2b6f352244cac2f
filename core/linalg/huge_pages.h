#pragma once

#include <sys/mman.h>

#include <cstdint>

#include "core/types.h"

namespace pdeinv {

// An uninitialized matrix that asks for huge pages. Factors and fields are read in tree order, so
// with 4 KiB pages the faults and TLB misses cost about as much as the arithmetic.
inline Fields allocate_fields(Index rows, Index columns) {
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kWorthwhile = std::size_t{4} << 20;
  Fields fields(rows, columns);
  const std::size_t bytes = fields.size() * sizeof(Complex);
  if (bytes >= kWorthwhile) {
    auto* start = reinterpret_cast<char*>(fields.data());
    const std::size_t skip = kPage - reinterpret_cast<std::uintptr_t>(start) % kPage;
    madvise(start + skip, bytes - skip, MADV_HUGEPAGE);
  }
  return fields;
}

}  // namespace pdeinv
