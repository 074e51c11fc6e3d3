#pragma once

#include <cstdint>
#include <memory>

#include "events/local_lp.hpp"
#include "lp/rollback/checkpointing.hpp"
#include "lp/rollback/journal.hpp"
#include "platform/memory/mapped_array.hpp"

namespace twcore {

// What Time Warp keeps for one LP. Only the worker that holds the LP's group may touch it.
//
// It is small because its pending events are in that worker's PendingSet, and its past is a chain
// of visits in the workers' journals. EventProcessor runs it and rolls it back, and StateKeeper
// keeps what restores its state.
//
// Invariants:
// 1. The chain of visits is in event order, and every pending event comes after it.
// 2. The chain can be followed for as long as its events are not committed.
// 3. Once a visit has used checkpoints, so have all later ones.
struct alignas(kCacheLine) LogicalProcess {
  // How much more than their allowance an LP's undo entries may cost in a burst.
  static constexpr std::int32_t kMostUndoCredit = 1024;

  // A pipeline of prefetches: each stage reads memory that the one before has fetched. A worker
  // takes an LP through them while it runs earlier LPs, so that their cache misses overlap.
  void PrefetchOrder() const { PrefetchForWrite(&last); }
  void PrefetchHeader() const {
    PrefetchForWrite(this);
    PrefetchOrder();
  }
  void PrefetchRoot(bool whole_state) {
    record.PrefetchObject();
    if (whole_state || recovery != Recovery::kUndo || record.state.arena.IsChurning()) {
      record.state.arena.PrefetchHeader();
    }
    if (checkpoints) checkpoints->PrefetchHeader();
  }
  void PrefetchTables(bool whole_state) const {
    record.PrefetchPointees();
    if (checkpoints) checkpoints->PrefetchHistory();
    if (whole_state || recovery == Recovery::kCopy) record.state.arena.PrefetchTables();
  }

  // Fetches all of its state, unless that is tiny or would not stay in cache.
  void PrefetchState() const {
    constexpr std::size_t kMostBytes = std::size_t{256} << 10;
    const std::size_t bytes = record.state.arena.LiveBytes();
    if (bytes > 2 * kCacheLine && bytes <= kMostBytes) {
      record.state.arena.ForEachLiveRange(FetchRange);
    }
  }

  // Once all of its events are committed, so that it can take an event with any key.
  void ForgetPast() {
    last = kFirstKey;
    visit = nullptr;
  }

  // For another engine.
  void Renew() {
    ForgetPast();
    record.events = record.rollbacks = due_list = 0;
    undo_credit = kMostUndoCredit;
    undo_allowance = 0;
    recovery = Recovery::kCopy;
  }

  LpRecord record;
  EventKey last = kFirstKey;                 // of its last processed event: its local virtual time
  Visit* visit = nullptr;                    // the last
  std::unique_ptr<Checkpoints> checkpoints;  // StateKeeper's, as are the last three
  std::uint32_t due_list = 0;  // WindowEvents's: where this LP's events are listed, or 0
  std::int16_t undo_credit = kMostUndoCredit;
  std::uint8_t undo_allowance = 0;      // for each event, as an UndoCost
  Recovery recovery = Recovery::kCopy;  // in the last visit
};
static_assert(sizeof(LogicalProcess) == 2 * kCacheLine);

// This rank's LPs.
struct LpTable : MappedArray<LogicalProcess> {
  using MappedArray::MappedArray;
  LogicalProcess& operator[](LocalLp lp) const { return begin()[IndexOf(lp)]; }
};

}  // namespace twcore
