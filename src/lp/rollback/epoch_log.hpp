#pragma once

#include <optional>
#include <vector>

#include "checkpoint/log_buffer.hpp"
#include "events/event_run.hpp"
#include "events/pending_set.hpp"
#include "lp/rollback/logical_process.hpp"

namespace twcore {

// One worker's way back from safe windows, to where their present epoch began. It has a copy of
// each LP from before its first event in the epoch, and of each older event that the epoch has used
// up. So it costs nothing for an LP or an event that the epoch does not touch.
class EpochLog {
 public:
  EpochLog(LpTable& lps, BlockPool& pool) : lps_(lps), pool_(pool), has_copy_(lps.size()) {}
  ~EpochLog() { Clear(); }
  EpochLog(EpochLog&&) = delete;

  bool HasCopy(LocalLp lp) const { return has_copy_[IndexOf(lp)]; }

  // Returns the bytes that it copied.
  std::size_t CopyLp(LocalLp lp);

  // For an event that is about to run or be cancelled.
  void KeepEvent(const Event& event) {
    StaysInPlace(event) ? events_.Add(NewCopy(event, pool_), pool_)
                        : events_.AddEntry(event, pool_);
    event_bytes_ += event.Bytes();
  }

  std::size_t EventBytes() const { return event_bytes_; }

  // Puts the LPs back as they were, and the events into `pending`. The log is then empty.
  void Restore(PendingSet& pending);

  void Clear();

 private:
  EventRun events_;
  LpTable& lps_;
  BlockPool& pool_;
  std::vector<bool> has_copy_;  // by LP
  std::optional<LogWriter> copies_;
  std::uint32_t copied_ = 0;  // LPs
  std::size_t event_bytes_ = 0;
};

}  // namespace twcore
