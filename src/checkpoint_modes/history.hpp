#pragma once

#include <bit>
#include <cstdint>
#include <optional>

#include "checkpoint_modes/state_log.hpp"
#include "lp/rollback/checkpointing.hpp"
#include "lp/rollback/journal.hpp"

namespace twcore {

// The past of an LP whose state is too large to copy at each visit: its checkpoints and undo
// blocks, and the events that it has processed since the oldest, for coasting forward.
class History {
 public:
  // How far an event moves End.
  static Position LengthOf(const Event& event) { return 1 + EntryBytes(event) / sizeof(Unit); }

  static Position LengthOf(Checkpoints::Suffix events) {
    return events.events + events.bytes / sizeof(Unit);
  }

  Position End() const { return begin_ + units_.size(); }
  StateLog& Log() { return log_; }
  const StateLog& Log() const { return log_; }

  // `first_send` is the earliest time for which the event sent something to another LP.
  void Append(const Event& event, Time first_send) {
    units_.reserve(units_.size() + LengthOf(event) + 1);
    Unit* const out = units_.extend(LengthOf(event));
    out->first_send = first_send;
    CopyEntry(out + 1, event);
  }

  // Forgets the events from `end` on, and makes the state that of the new end. Returns how many
  // events it replayed for that.
  std::uint32_t RollBackTo(Position end, LpRecord& lp, Executor& executor, const LogPools& pools);

  // The same, but it forgets nothing. The state may stop short of `end`, as long as it holds every
  // event that sent another LP something for before `needed`. That leaves no orphan in a cut at
  // that time (Quaglia, "On the construction of committed consistent global states").
  std::uint32_t Revisit(Position end, std::optional<Time> needed, LpRecord& lp,
                        Executor& executor) const;

  // Drops what no rollback to `committed` or later needs.
  void Prune(const EventKey& committed, const LogPools& pools);
  void Clear(const LogPools& pools);

  void Prefetch() const {
    PrefetchForWrite(units_.end());
    PrefetchForWrite(std::bit_cast<const void*>(AddressOf(units_.end()) + kCacheLine));
    log_.Prefetch();
  }

 private:
  // An entry is one of these, and then its event in as many more as that takes.
  struct alignas(kEntryAlignment) Unit {
    Time first_send;
  };

  const Event& EventAt(Position position) const {
    return *reinterpret_cast<const Event*>(&units_[position - begin_ + 1]);
  }
  std::uint32_t CoastForward(Position start, Position end, LpRecord& lp, Executor& executor) const;

  Position begin_ = 0;
  SmallVector<Unit, 1> units_;
  StateLog log_;
};

}  // namespace twcore
