// The limits that control groups, of version 1 or 2, put on this process. Each is the tightest of
// its own group and those above it, and is infinite if there is none or it cannot be read.
// `root` comes before every path, so that a test can give a tree of its own.
#pragma once

#include <string>

namespace twcore {

// In CPUs: `docker --cpus 1.5` gives 1.5.
double CgroupCpuQuota(const std::string& root = {});

double CgroupMemoryBytes(const std::string& root = {});

}  // namespace twcore
