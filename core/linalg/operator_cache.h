#pragma once

#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <string>

#include "core/linalg/factorization.h"

namespace pdeinv {

// Orderings and factorizations, found by the content of their matrix and dropped least recently
// used first. Threads that ask for the same one at once share a single computation.
class OperatorCache {
 public:
  struct Statistics {
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
    std::size_t bytes = 0;
  };

  using MakeFactorization = std::function<std::shared_ptr<const Factorization>()>;

  explicit OperatorCache(std::size_t capacity_bytes) : capacity_(capacity_bytes) {}

  std::shared_ptr<const Analysis> analysis(const SparseMatrix& pattern,
                                           const Coordinates& coordinates, const Poll& poll);

  // Calls `make` only on a miss. The coordinates are part of the key because they decide the
  // ordering, and so the rounding: a hit has the same bits as a miss.
  std::shared_ptr<const Factorization> factorization(const SparseMatrix& matrix, Symmetry symmetry,
                                                     const Coordinates& coordinates,
                                                     const MakeFactorization& make,
                                                     const Poll& poll,
                                                     Precision precision = Precision::kDouble);

  // Caches any other costly object, under a name that must identify all that it depends on. `make`
  // returns the object and its size in bytes. The statistics count it as a factorization.
  template <typename T>
  std::shared_ptr<const T> named(
      const std::string& name,
      const std::function<std::pair<std::shared_ptr<const T>, std::size_t>()>& make,
      const Poll& poll) {
    const auto make_value = [&] {
      auto [object, bytes] = make();
      return Value{std::make_shared<std::shared_ptr<const T>>(std::move(object)), bytes};
    };
    return *std::static_pointer_cast<const std::shared_ptr<const T>>(
        find_or_make("named " + name, factorizations_, make_value, poll));
  }

  Statistics analysis_statistics() const;
  Statistics factorization_statistics() const;

 private:
  struct Value {
    std::shared_ptr<const void> object;
    std::size_t bytes = 0;
  };

  struct Entry {
    std::string key;  // All of the content, so that no hash collision can return a wrong operator.
    std::size_t hash = 0;
    Statistics* kind = nullptr;
    Value value;  // Empty while a thread computes it.
  };

  std::shared_ptr<const void> find_or_make(std::string key, Statistics& kind,
                                           const std::function<Value()>& make, const Poll& poll);
  void evict();

  const std::size_t capacity_;
  mutable std::mutex mutex_;
  std::condition_variable settled_;
  std::list<Entry> entries_;  // Most recently used first.
  Statistics analyses_;
  Statistics factorizations_;
};

}  // namespace pdeinv
