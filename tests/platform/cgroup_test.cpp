#include "platform/cpus/cgroup.hpp"

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include <twcore/core/types.hpp>

namespace twcore::test {
namespace {

class Cgroups : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(root_.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(root_); }

  void Put(const std::string& path, const std::string& text) const {
    const std::filesystem::path file = root_ + path;
    std::filesystem::create_directories(file.parent_path());
    std::ofstream(file) << text << '\n';
  }
  void PutQuota(const std::string& folder, const std::string& microseconds) const {
    Put(folder + "/cpu.cfs_quota_us", microseconds);
    Put(folder + "/cpu.cfs_period_us", "100000");
  }
  double Quota() const { return CgroupCpuQuota(root_); }
  double Memory() const { return CgroupMemoryBytes(root_); }

 private:
  std::string root_ = testing::TempDir() + "cgroupsXXXXXX";
};

TEST_F(Cgroups, Version2GivesTheTightestLimitOnTheWayUp) {
  Put("/proc/self/cgroup", "0::/job/step:1/task");
  Put("/proc/self/mountinfo",
      "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
      "30 22 0:26 / /sys/my\\040groups rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  Put("/sys/my groups/job/step:1/task/cpu.max", "max 100000");
  Put("/sys/my groups/job/step:1/task/memory.max", "max");
  Put("/sys/my groups/other/cpu.max", "1000 100000");
  EXPECT_EQ(Quota(), kNever);
  EXPECT_EQ(Memory(), kNever);
  Put("/sys/my groups/job/step:1/cpu.max", "400000 100000");
  EXPECT_EQ(Quota(), 4);
  Put("/sys/my groups/job/cpu.max", "75000 50000");
  Put("/sys/my groups/job/memory.max", "1073741824");
  EXPECT_EQ(Quota(), 1.5);
  EXPECT_EQ(Memory(), 1 << 30);
}

TEST_F(Cgroups, AContainerSeesItsOwnGroupAtTheTop) {
  Put("/proc/self/cgroup", "0::/");
  Put("/proc/self/mountinfo", "30 22 0:26 / /sys/fs/cgroup ro - cgroup2 cgroup rw");
  Put("/sys/fs/cgroup/cpu.max", "200000 100000");
  EXPECT_EQ(Quota(), 2);
  Put("/proc/self/cgroup", "0::/../elsewhere");
  EXPECT_EQ(Quota(), kNever);
}

TEST_F(Cgroups, Version1IsFoundByItsControllerBelowTheMountedPart) {
  Put("/proc/self/cgroup",
      "5:cpuset:/pinned\n4:cpu,cpuacct:/docker/abc/inner\n3:memory:/docker/abc\n0::/docker/abc");
  Put("/proc/self/mountinfo",
      "31 30 0:27 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n"
      "32 30 0:28 /docker/ab /cg/another rw - cgroup cgroup rw,cpu,cpuacct\n"
      "33 30 0:28 /docker/abc /cg/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
      "34 30 0:29 /docker/abc /cg/memory rw - cgroup cgroup rw,memory\n"
      "35 30 0:30 / /cg/unified rw - cgroup2 cgroup2 rw");
  PutQuota("/cg/cpuset", "1000");
  PutQuota("/cg/another", "1000");
  PutQuota("/cg/cpu,cpuacct/inner", "-1");
  EXPECT_EQ(Quota(), kNever);
  PutQuota("/cg/cpu,cpuacct", "300000");
  EXPECT_EQ(Quota(), 3);
  PutQuota("/cg/cpu,cpuacct/inner", "50000");
  EXPECT_EQ(Quota(), 0.5);
  Put("/cg/memory/memory.limit_in_bytes", "4096");
  EXPECT_EQ(Memory(), 4096);
}

TEST_F(Cgroups, WhatCannotBeReadIsNoLimit) {
  EXPECT_EQ(Quota(), kNever);
  Put("/proc/self/cgroup", "0::/");
  Put("/proc/self/mountinfo", " - cgroup\n30 22 0:26 / /cg rw - cgroup2 cgroup2 rw");
  for (const char* text : {"", "100000", "100000 0", "0 100000", "two 100000"}) {
    Put("/cg/cpu.max", text);
    EXPECT_EQ(Quota(), kNever) << text;
  }
}

}  // namespace
}  // namespace twcore::test
