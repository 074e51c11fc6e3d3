#include "platform/cpus/cgroup.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <vector>

namespace twcore {
namespace {

constexpr double kNoCgroupLimit = std::numeric_limits<double>::infinity();

bool ListHas(const std::string& list, const std::string& name) {
  return (',' + list + ',').find(',' + name + ',') != std::string::npos;
}

// mountinfo writes a space in a path as \040.
std::string UnescapeMountPath(std::string path) {
  for (std::size_t at = 0; at + 3 < path.size(); ++at) {
    if (path[at] != '\\') continue;
    const long code = std::strtol(path.substr(at + 1, 3).c_str(), nullptr, 8);
    path.replace(at, 4, 1, static_cast<char>(code));
  }
  return path == "/" ? "" : path;
}

struct CgroupPlace {
  std::string path;  // from the top of the hierarchy, which is ""
  bool is_version_1;
};

// A controller belongs to version 2 unless a hierarchy of version 1 has it.
std::optional<CgroupPlace> FindOwnCgroup(const std::string& root, const std::string& controller) {
  std::optional<CgroupPlace> place;
  std::ifstream file(root + "/proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string path;
  while (std::getline(file, number, ':') && std::getline(file, controllers, ':') &&
         std::getline(file, path)) {
    if (path == "/") path.clear();
    if (ListHas(controllers, controller)) return CgroupPlace{path, true};
    if (controllers.empty()) place = CgroupPlace{path, false};
  }
  return place;
}

// The folders of this process's group and of those above it, as far up as they are mounted.
std::vector<std::string> CgroupFolders(const std::string& root, const std::string& controller) {
  const std::optional<CgroupPlace> own = FindOwnCgroup(root, controller);
  // A path that starts with /.. lies outside what this cgroup namespace shows.
  if (!own || (own->path + '/').starts_with("/../")) return {};
  std::vector<std::string> folders;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const std::size_t dash = line.find(" - cgroup");
    if (dash == std::string::npos) continue;
    std::string skipped;
    std::string top;
    std::string mount_point;
    std::string type;
    std::istringstream(line) >> skipped >> skipped >> skipped >> top >> mount_point;
    std::istringstream(line.substr(dash)) >> skipped >> type;
    const std::string options = line.substr(line.rfind(' ') + 1);
    if (own->is_version_1 ? !ListHas(options, controller) : type != "cgroup2") continue;

    // A container often has only its own part of the hierarchy mounted.
    top = UnescapeMountPath(top);
    if (!(own->path + '/').starts_with(top + '/')) continue;
    const std::string base = root + UnescapeMountPath(mount_point);
    const std::string below = own->path.substr(top.size()) + '/';
    for (std::size_t at = 0; at != std::string::npos; at = below.find('/', at + 1)) {
      folders.push_back(base + below.substr(0, at + 1));
    }
  }
  return folders;
}

}  // namespace

// A group with no limit has "max" or -1, and each version lacks the other's files.
double CgroupCpuQuota(const std::string& root) {
  double cpus = kNoCgroupLimit;
  for (const std::string& folder : CgroupFolders(root, "cpu")) {
    std::int64_t quota = 0;
    std::int64_t period = 0;
    std::ifstream(folder + "cpu.max") >> quota >> period;
    std::ifstream(folder + "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "cpu.cfs_period_us") >> period;
    if (quota <= 0 || period <= 0) continue;
    cpus = std::min(cpus, static_cast<double>(quota) / static_cast<double>(period));
  }
  return cpus;
}

double CgroupMemoryBytes(const std::string& root) {
  double least = kNoCgroupLimit;
  for (const std::string& folder : CgroupFolders(root, "memory")) {
    std::int64_t bytes = 0;
    std::ifstream(folder + "memory.max") >> bytes;
    std::ifstream(folder + "memory.limit_in_bytes") >> bytes;
    if (bytes > 0) least = std::min(least, static_cast<double>(bytes));
  }
  return least;
}

}  // namespace twcore
