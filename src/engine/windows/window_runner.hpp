#pragma once

#include <optional>
#include <span>
#include <vector>

#include "commit/output/output.hpp"
#include "engine/windows/window_planner.hpp"
#include "events/global_view.hpp"
#include "lp/direct_loop.hpp"
#include "lp/rollback/epoch_log.hpp"
#include "lp/rollback/woken_lps.hpp"

namespace twcore {

// Does one worker's part of each step of safe windows. It lists the window's events by LP, where
// they lie, and has the DirectLoop run each LP's in one turn.
//
// An event that is not due in the window after it was sent waits in the worker's PendingSet. So do
// timers, which must keep their address, and all events between two calls of SafeWindows::Advance.
class alignas(kFalseSharingRange) WindowRunner {
 public:
  // What all runners have in common.
  struct Shared {
    const Partition& partition;
    LpTable& lps;
    GroupOwners owners;
    Mailboxes& boxes;
    CommittedOutput& output;
    unsigned workers;
    GroupId groups;
  };

  WindowRunner(unsigned id, const Shared& shared, Shard& shard, WokenLps& woken);
  ~WindowRunner();
  WindowRunner(WindowRunner&&) = delete;

  // Steps are numbered one after the other. Finish follows Start, also after a jump out of it.
  void Start(const WindowPlan& plan, std::uint64_t step);
  void NoteHalt(Halt halt);  // after that jump
  WindowReport Finish();

  const std::optional<Halt>& LastHalt() const { return halt_; }

  void EndEpoch() { log_.Clear(); }
  void ClearMarks();  // of all epochs, on its pending events

  // By group: the events since the caller last cleared them, and the time for all of those.
  std::span<std::uint32_t> Loads() { return loads_; }
  Ticks TakeWork() { return std::exchange(work_, 0); }

  void Describe(Report& report) const;

 private:
  struct Listed {
    TimedEvent timed;
    LocalLp lp;
  };
  struct Turn {
    LocalLp lp;
    std::uint32_t end;  // of its events in due_
  };

  class Host;

  void ListDueEvents();
  void ListTurns();
  void GroupByLp();
  void RunTurns();
  [[gnu::always_inline]] bool RunTurn(LocalLp index, std::span<TimedEvent> events);
  bool IsOverrun();
  void CopyNewLps();
  void GoBack();

  std::uint32_t* Counts() const { return reinterpret_cast<std::uint32_t*>(counts_.Data()); }
  bool IsDue(const Event& event) const {
    return event.key.time < plan_.end.time ||
           (event.key.time == plan_.end.time && event.key.depth < plan_.end.depth);
  }
  void KeepIfOld(Event& event) {
    if (event.epoch == plan_.epoch) return;
    log_.KeepEvent(event);
    event.epoch = plan_.epoch;
  }

  const unsigned id_;
  const Shared shared_;
  const LpTable& lps_;
  Executor& executor_;
  BlockPool& pool_;
  PendingSet& pending_;
  CommittedOutput::Texts& texts_;
  WokenLps& woken_;
  Mail mail_;
  DirectLoop loop_;
  EpochLog log_;

  WindowPlan plan_;
  std::uint64_t step_ = 0;
  Ticks started_at_ = 0;
  WindowReport report_;
  std::optional<Halt> halt_;

  std::vector<EventChain> received_;
  EventBatch taken_;  // from the pending set
  SmallVector<Listed, 1> listed_;
  Mapping counts_;                    // of listed events, by LP; all 0 between windows
  std::vector<std::uint64_t> marks_;  // a bit for each LP; the same
  SmallVector<Turn, 1> turns_;
  SmallVector<LocalLp, 1> new_lps_;  // in this epoch
  TimedEvents due_;
  TimedEvents scratch_;
  std::uint64_t next_look_ = 0;  // at the clock, in this window's events

  std::vector<std::uint32_t> loads_;
  Ticks work_ = 0;
  std::uint64_t copies_ = 0;
  std::uint64_t copied_bytes_ = 0;
};

}  // namespace twcore
