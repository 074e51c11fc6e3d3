#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "events/local_lp.hpp"

namespace twcore {

// Hands out `count` LPs to several threads, a few at a time, so that uneven work is shared evenly.
class Batches {
 public:
  explicit Batches(std::uint32_t count)
      : count_(count), size_(std::clamp<std::uint32_t>(count / kLeastBatches, 1, kMostEach)) {}

  // Calls visit(lps) for each batch that the calling thread gets, until all are taken.
  template <class Visit>
  void TakeEach(const Visit& visit) {
    for (std::uint32_t first = 0; (first = next_.fetch_add(size_)) < count_;) {
      visit(LocalLps{first, std::min(first + size_, count_)});
    }
  }

 private:
  // Smaller batches share the work more evenly, and move the counter between cores more often.
  static constexpr std::uint32_t kLeastBatches = 256;
  static constexpr std::uint32_t kMostEach = 1024;

  std::uint32_t count_;
  std::uint32_t size_;
  std::atomic<std::uint32_t> next_{0};
};

}  // namespace twcore
