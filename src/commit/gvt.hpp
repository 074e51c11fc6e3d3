#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "events/event.hpp"
#include "platform/cpus/clock.hpp"
#include "platform/cpus/threads.hpp"
#include "platform/memory/virtual_memory.hpp"
#include "schedule/load_balancer.hpp"

namespace twcore {

// What some workers hold, and have done since the start.
struct WorkTotals {
  std::uint64_t pending = 0;
  std::uint64_t processed = 0;
  std::uint64_t undone = 0;
  std::uint64_t rollbacks = 0;
  std::uint64_t ties = 0;     // see Counters
  Ticks lost = 0;             // waiting and rolling back
  Time least_delay = kNever;  // of a send to another LP, since their last reports only

  std::uint64_t Net() const { return processed - std::min(processed, undone); }
};

// One worker's part of a round.
struct alignas(kCacheLine) WorkerReport {
  EventKey earliest = kLastKey;  // of what it holds, and of what it passed on since its last report
  Time front = kNever;           // roughly where it is working, for pacing only
  bool is_halt = false;          // `earliest` is an event that halts the run, and nothing else
  bool is_filling = false;       // see Throttle
  Demand demand = {};
  WorkTotals totals = {};
  EventKey collected = kFirstKey;  // it has handed in all that was printed before this
};

// The reports of one rank, or of all. Workers are numbered across the ranks.
struct RoundSummary {
  EventKey earliest = kLastKey;
  Time front = kNever;
  Time second_front = kNever;
  std::uint32_t slowest = ~std::uint32_t{0};
  bool is_halt = false;
  bool is_filling = false;
  bool stop = false;
  bool pause = false;  // for what can cross ranks only while the workers are stopped
  WorkTotals totals = {};

  void Merge(const RoundSummary& other);
};

// The outcome of a round.
struct RoundResult {
  EventKey gvt = EventKey::StartOf(0);  // no event before it is left to run, or can be undone
  // Fossils are the events before this. It is usually the start of GVT's timestamp, so that the run
  // can stop, or be shown, at one time.
  EventKey committed = EventKey::StartOf(0);
  Time front = 0;         // of the slowest worker
  Time second_front = 0;  // of the slowest but one
  std::uint32_t slowest = 0;
  Demand demand;        // the mean over this rank's workers
  bool halted = false;  // the event at `gvt` halts the run, and nothing can cancel it any more
  bool done = false;

  Time FrontOfOthers(unsigned worker) const { return worker == slowest ? second_front : front; }
};

// `first_worker` is the number that this rank's worker 0 has.
RoundSummary Summarise(std::span<const WorkerReport> reports, std::uint32_t first_worker = 0);
RoundResult ResultOf(const RoundSummary& summary, std::uint32_t first_worker = 0);

// GVT without a barrier, after Fujimoto and Hybinette. Rounds follow each other without a pause. A
// worker that sees a new one drains its channel, flushes its outboxes, reports and works on. The
// last to report writes the result and opens the next round.
//
// Invariants:
// 1. An event pushed before its sender's report in round r is drained before its receiver's report
//    in round r + 1, because the report, the opening of the round and the drain follow each other.
//    In a lane that several senders use it may take until round r + 2; see Outboxes.
// 2. An event pushed between its sender's reports in rounds r - 1 and r counts in the report of
//    round r, and in such a lane also in that of round r + 1.
// 3. Any later event descends from one that a report of round r covers, and is no earlier.
// So the least report of a round is a lower bound on all that can still happen.
// 4. The result is rewritten only when every worker has reported, hence has read it.
class GvtRounds {
 public:
  explicit GvtRounds(unsigned workers) : reports_(workers) {}

  // Once every worker has reported, or while none runs.
  void Open(const RoundResult& result) {
    KeepInStep();
    result_ = result;
    NoteWrite(&round_, sizeof(round_) + sizeof(result_));
    missing_.store(static_cast<std::uint32_t>(reports_.size()), std::memory_order_relaxed);
    round_.store(Count() + 1, std::memory_order_release);
  }

  // The result of the round before, if a round after `seen` is open. The caller must then Report.
  const RoundResult* Poll(std::uint64_t& seen) const {
    // Acquire: pairs with Open, for the result and for (1).
    const std::uint64_t round = round_.load(std::memory_order_acquire);
    if (std::exchange(seen, round) == round) return nullptr;
    NoteRead(&round_, sizeof(round_) + sizeof(result_));
    return &result_;
  }

  // Calls close(reports), which must see to the next Open, if this is the round's last report.
  template <class Close>
  void Report(unsigned worker, const WorkerReport& report, Close&& close) {
    reports_[worker] = report;
    NoteWrite(&reports_[worker], sizeof(report));
    KeepInStep();
    // Release publishes the report and the pushes before it. Acquire lets the last one read them.
    if (missing_.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
    NoteRead(reports_.data(), std::span(reports_).size_bytes());
    close(std::span(reports_));
  }

  std::uint64_t Count() const { return round_.load(std::memory_order_relaxed); }

  void Prefetch() const { PrefetchRange(&round_, kFalseSharingRange); }

 private:
  std::vector<WorkerReport> reports_;
  // The round and its result share a pair of cache lines, which travel together.
  alignas(kFalseSharingRange) Atomic<std::uint64_t> round_{0};
  RoundResult result_;
  alignas(kFalseSharingRange) Atomic<std::uint32_t> missing_{0};
};

}  // namespace twcore
