#pragma once

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <fstream>
#include <set>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "platform/kernel/kernel_module.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore::guest {

using PageSet = std::set<std::size_t>;

// Untouched small pages that start at a huge page's boundary.
class Pages {
 public:
  explicit Pages(std::size_t count) : count_(count), memory_(count * kPageBytes) {
    Advise(MADV_NOHUGEPAGE);
  }

  std::byte* At(std::size_t page) const { return memory_.Data() + page * kPageBytes; }
  volatile std::uint64_t& Word(std::size_t page) const {
    return *reinterpret_cast<std::uint64_t*>(At(page));
  }
  PageRange Range(std::size_t first, std::size_t count) const {
    return {At(first), count * kPageBytes};
  }
  std::vector<PageRange> All() const { return {Range(0, count_)}; }

  void Fill(std::uint64_t value) const {
    for (std::size_t page = 0; page < count_; ++page) Word(page) = value;
  }
  void Advise(int advice) const { ASSERT_EQ(madvise(At(0), count_ * kPageBytes, advice), 0); }

  // How many of them are in swap and not mapped.
  std::size_t Swapped() const {
    constexpr unsigned kSwappedBit = 62;
    std::vector<std::uint64_t> entries(count_);
    const auto bytes = static_cast<ssize_t>(count_ * sizeof(std::uint64_t));
    const auto offset = static_cast<off_t>(AddressOf(At(0)) / kPageBytes * sizeof(std::uint64_t));
    const int map = open("/proc/self/pagemap", O_RDONLY);
    EXPECT_EQ(pread(map, entries.data(), bytes, offset), bytes);
    close(map);
    std::size_t swapped = 0;
    for (const std::uint64_t entry : entries) swapped += entry >> kSwappedBit & 1;
    return swapped;
  }

 private:
  std::size_t count_;
  Mapping memory_;
};

// The positions of the bits that a harvest sets.
inline PageSet Written(const TrackingThread& tracker, const std::vector<PageRange>& ranges) {
  std::size_t pages = 0;
  for (const PageRange& range : ranges) pages += range.bytes / kPageBytes;
  std::vector<std::uint64_t> bits((pages + 63) / 64, 0x5555'5555'5555'5555);
  EXPECT_TRUE(tracker.Harvest(ranges, bits));
  PageSet written;
  for (std::size_t bit = 0; bit < bits.size() * 64; ++bit) {
    if ((bits[bit / 64] >> bit % 64 & 1) != 0) written.insert(bit);
  }
  return written;
}

inline unsigned CpuCount() { return static_cast<unsigned>(sysconf(_SC_NPROCESSORS_ONLN)); }

inline void MoveTo(unsigned cpu) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(cpu, &set);
  ASSERT_EQ(sched_setaffinity(0, sizeof set, &set), 0);
}

// Undoes a test's MoveTo, which later threads would inherit.
class GuestTest : public testing::Test {
 protected:
  GuestTest() { sched_getaffinity(0, sizeof cpus_, &cpus_); }
  ~GuestTest() override { sched_setaffinity(0, sizeof cpus_, &cpus_); }

 private:
  cpu_set_t cpus_{};
};

inline void SleepMs(int milliseconds) {
  std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
}

template <class Condition>
bool Eventually(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    SleepMs(1);
  }
  return true;
}

// Runs `body` in a child process, which exits with 0 if no expectation failed.
template <class Body>
pid_t Spawn(Body body) {
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("fork failed");
  if (child == 0) {
    [&]() noexcept { body(); }();
    _exit(testing::Test::HasFailure() ? 1 : 0);
  }
  return child;
}

inline int StatusOf(pid_t child) {
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

// The number after `name` in a file such as /proc/vmstat.
inline long Statistic(const char* path, const std::string& name) {
  std::ifstream file(path);
  long value = 0;
  for (std::string word; file >> word;) {
    if (word == name && file >> value) return value;
  }
  throw std::runtime_error(name + " is not in " + path);
}

}  // namespace twcore::guest
