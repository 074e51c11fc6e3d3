// All that the default path knows of the papers' checkpoint modes, which src/checkpoint_modes has.
// An LP gets one of those only if it is large and writes much, or if the user pins one.
#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lp/rollback/counters.hpp"
#include "lp/rollback/write_recorder.hpp"
#include "lp/shard.hpp"

namespace twcore {

class Checkpoints;

// One worker's means of taking checkpoints.
class Checkpointer {
 public:
  virtual ~Checkpointer() = default;

  virtual std::unique_ptr<Checkpoints> Start(const Arena& arena) = 0;

  // The worker's thread runs events only between Join and Leave. It calls NoteNewLps before it runs
  // any that came from another thread, and Tick now and then.
  virtual void Join() = 0;
  virtual void Leave() = 0;
  virtual void NoteNewLps() = 0;
  virtual void Tick(Ticks now) = 0;
};

// One LP's checkpoints, and the events since the oldest. `worker` is that of the calling thread,
// whichever started them. `last` is the time of the LP's last processed event.
class Checkpoints {
 public:
  // Some of an LP's latest events.
  struct Suffix {
    std::uint64_t events = 0;
    std::uint64_t bytes = 0;  // as EntryBytes counts them
  };

  virtual ~Checkpoints() = default;

  // As Executor::Execute, and keeps what undoes the event.
  virtual bool Execute(LpRecord& lp, const Event& event, Time last, Checkpointer& worker) = 0;

  // After an event that has succeeded. `first_send` is the earliest time for which it sent
  // something to another LP.
  virtual void Remember(const Event& event, Time first_send) = 0;

  // These three undo events, and return how many others they replayed for that. Abandon undoes one
  // that has failed or never returned. Revisit forgets nothing, so its caller must put the state
  // back. It may stop short, if the state holds each event that sent something for before `needed`.
  virtual std::uint32_t Abandon(LpRecord& lp, Time last, Checkpointer& worker) = 0;
  virtual std::uint32_t RollBack(LpRecord& lp, Suffix undone, Checkpointer& worker) = 0;
  virtual std::uint32_t Revisit(LpRecord& lp, Suffix undone, std::optional<Time> needed,
                                Executor& executor, Checkpointer& worker) = 0;

  // Call before the state is restored in another way. Writes are then unknown, so the next
  // checkpoint is a full one.
  virtual void StopTracking() = 0;

  // Frees the fossils. With `all` it frees everything, as it must before it is destroyed.
  virtual void Reclaim(bool all, Checkpointer& worker) = 0;

  // PrefetchHistory reads memory that PrefetchHeader has fetched.
  void PrefetchHeader() const {
    PrefetchForWrite(this);
    PrefetchForWrite(std::bit_cast<const void*>(AddressOf(this) + kCacheLine));
  }
  virtual void PrefetchHistory() const = 0;
};

// What all the workers of a run have in common.
class Checkpointing {
 public:
  // What a worker lends to its Checkpointer. All events before `committed` are committed.
  struct WorkerParts {
    unsigned id;
    Shard& shard;
    Counters& counters;
    const EventKey& committed;
    WriteRecorder& recorder;
  };

  virtual ~Checkpointing() = default;

  virtual std::unique_ptr<Checkpointer> ForWorker(const WorkerParts& parts) = 0;
  virtual std::vector<std::string> Warnings() const = 0;

  // The sizes of state from which a copy at each visit is too expensive, beside undo entries and
  // beside checkpoints.
  bool WantsUndoEntries(std::size_t state_bytes) const { return state_bytes >= undo_bytes_; }
  bool NeedsCheckpoints(std::size_t state_bytes) const { return state_bytes >= checkpoint_bytes_; }
  bool IsTiny(std::size_t state_bytes) const {
    return state_bytes < std::min(undo_bytes_, checkpoint_bytes_);
  }

  // While no LP has had checkpoints, none holds a fossil. Relaxed: a late answer only frees them
  // later.
  bool IsInUse() const { return is_in_use_.load(std::memory_order_relaxed); }
  void NoteUse() {
    if (!IsInUse()) is_in_use_.store(true, std::memory_order_relaxed);
  }

 protected:
  std::size_t undo_bytes_ = std::numeric_limits<std::size_t>::max();
  std::size_t checkpoint_bytes_ = 0;

 private:
  Atomic<bool> is_in_use_{false};
};

}  // namespace twcore
