#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

namespace twcore {

// Hands out the numbers below `count` to several threads, a few at a time, so that uneven work is
// shared evenly.
class Batches {
 public:
  struct Batch {
    bool IsEmpty() const { return first == end; }

    std::uint32_t first;
    std::uint32_t end;
  };

  explicit Batches(std::uint32_t count)
      : count_(count), size_(std::clamp<std::uint32_t>(count / kLeastBatches, 1, kMostEach)) {}

  // Empty once all are taken.
  Batch Take() {
    const std::uint32_t first = std::min(next_.fetch_add(size_), count_);
    return {first, std::min(first + size_, count_)};
  }

  void Cancel() { next_ = count_; }

 private:
  static constexpr std::uint32_t kLeastBatches = 256;
  static constexpr std::uint32_t kMostEach = 1024;

  std::uint32_t count_;
  std::uint32_t size_;
  std::atomic<std::uint32_t> next_{0};
};

}  // namespace twcore
