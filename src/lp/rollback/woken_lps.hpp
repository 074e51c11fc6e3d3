#pragma once

#include <cstddef>
#include <vector>

#include "lp/rollback/logical_process.hpp"

namespace twcore {

// The LPs that one worker has given a past since they last had none. A host that feeds a few events
// to a large model between short runs then pays for those LPs alone.
class WokenLps {
 public:
  explicit WokenLps(std::size_t lps) : most_(lps / kLpsPerEntry + 1) {}

  // Before the LP runs an event.
  void Note(LogicalProcess& lp) {
    if (lp.last.time < 0 && !IsFull()) [[unlikely]] {
      lps_.push_back(&lp);
    }
  }

  // If so, some are not listed, and a pass over all LPs costs little beside what has run.
  bool IsFull() const { return lps_.size() == most_; }

  std::vector<LogicalProcess*> Take() { return std::exchange(lps_, {}); }

 private:
  static constexpr std::size_t kLpsPerEntry = 64;

  std::size_t most_;
  std::vector<LogicalProcess*> lps_;
};

}  // namespace twcore
