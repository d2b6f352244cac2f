#pragma once

namespace pdeinv::server {

// Panels are freed and allocated again in every evaluation. Left to itself, glibc hands them back
// to the kernel each time, and faulting them in again takes longer than the solve.
void keep_freed_memory();

// Lives as long as a computation of so many bytes. Freed memory goes back to the kernel within two
// seconds of a computation's end; of a small one's, only if no large one is running.
class HeapUse {
 public:
  explicit HeapUse(double bytes);
  HeapUse(const HeapUse&) = delete;
  HeapUse& operator=(const HeapUse&) = delete;
  ~HeapUse();

 private:
  double bytes_;
};

}  // namespace pdeinv::server
