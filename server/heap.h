#pragma once

namespace pdeinv::server {

// Panels are freed and allocated again in every evaluation. Left to itself, glibc hands them back
// to the kernel each time, and faulting them in again takes longer than the solve.
void keep_freed_memory();

// For when a computation of so many bytes has ended. The memory goes back two seconds after the
// last large one, or within ten seconds of a small one.
void return_freed_memory(double bytes);

}  // namespace pdeinv::server
