#include "core/linalg/operator_cache.h"

#include <algorithm>
#include <chrono>

namespace pdeinv {
namespace {

template <typename T>
void append_counted(std::string& key, const T* data, Index count) {
  key.append(reinterpret_cast<const char*>(&count), sizeof(count));
  key.append(reinterpret_cast<const char*>(data), count * sizeof(T));
}

std::string pattern_key(const SparseMatrix& matrix, const Coordinates& coordinates) {
  std::string key;
  append_counted(key, matrix.outerIndexPtr(), matrix.rows() + 1);
  append_counted(key, matrix.innerIndexPtr(), matrix.nonZeros());
  append_counted(key, coordinates.data(), coordinates.size());
  return key;
}

}  // namespace

std::shared_ptr<const Analysis> OperatorCache::analysis(const SparseMatrix& pattern,
                                                        const Coordinates& coordinates,
                                                        const Poll& poll) {
  const auto make = [&] {
    const auto made = std::make_shared<const Analysis>(analyze(pattern, coordinates));
    return Value{made, made->bytes()};
  };
  return std::static_pointer_cast<const Analysis>(
      find_or_make(pattern_key(pattern, coordinates), analyses_, make, poll));
}

std::shared_ptr<const Factorization> OperatorCache::factorization(
    const SparseMatrix& matrix, Symmetry symmetry, const Coordinates& coordinates,
    const MakeFactorization& make, const Poll& poll, Precision precision) {
  std::string key = pattern_key(matrix, coordinates);
  append_counted(key, matrix.valuePtr(), matrix.nonZeros());
  append_counted(key, &symmetry, 1);
  append_counted(key, &precision, 1);
  const auto make_value = [&] {
    const auto made = make();
    return Value{made, made->bytes()};
  };
  return std::static_pointer_cast<const Factorization>(
      find_or_make(std::move(key), factorizations_, make_value, poll));
}

OperatorCache::Statistics OperatorCache::analysis_statistics() const {
  const std::lock_guard lock(mutex_);
  return analyses_;
}

OperatorCache::Statistics OperatorCache::factorization_statistics() const {
  const std::lock_guard lock(mutex_);
  return factorizations_;
}

std::shared_ptr<const void> OperatorCache::find_or_make(std::string key, Statistics& kind,
                                                        const std::function<Value()>& make,
                                                        const Poll& poll) {
  key.shrink_to_fit();
  const std::size_t hash = std::hash<std::string>{}(key);
  std::unique_lock lock(mutex_);
  while (true) {
    const auto found = std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) {
      return entry.hash == hash && entry.key == key;
    });
    if (found == entries_.end()) break;
    if (found->value.object) {
      ++kind.hits;
      entries_.splice(entries_.begin(), entries_, found);
      return found->value.object;
    }
    settled_.wait_for(lock, std::chrono::milliseconds(10));
    lock.unlock();
    if (poll) poll();
    lock.lock();
  }

  ++kind.misses;
  const auto entry = entries_.insert(entries_.begin(), {std::move(key), hash, &kind, {}});
  lock.unlock();
  Value value;
  try {
    value = make();
  } catch (...) {
    lock.lock();
    entries_.erase(entry);
    throw;
  }
  value.bytes += entry->key.size();
  lock.lock();
  if (value.bytes > capacity_) {
    entries_.erase(entry);
  } else {
    entry->value = value;
    kind.bytes += value.bytes;
    evict();
  }
  settled_.notify_all();
  return value.object;
}

void OperatorCache::evict() {
  for (auto entry = entries_.end(); analyses_.bytes + factorizations_.bytes > capacity_;) {
    --entry;
    if (!entry->value.object) continue;
    entry->kind->bytes -= entry->value.bytes;
    entry = entries_.erase(entry);
  }
}

}  // namespace pdeinv
