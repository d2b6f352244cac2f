#pragma once

#include "common/files.h"

namespace pdeinv::server {

// What this process may use: the machine's resources, cut down by CPU affinity and by the limits
// of its control groups (versions 1 and 2).
struct HostLimits {
  int threads = 1;
  double memory_bytes = 0;
};

// Reads /proc and /sys under `root`.
HostLimits host_limits(const Path& root = "/");

double resident_bytes();

// The soft limit on open files.
int descriptor_limit();

// Raises that towards the hard limit. The usual 1024 is too few for a connection to each client.
void raise_descriptor_limit();

}  // namespace pdeinv::server
