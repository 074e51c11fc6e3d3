#pragma once

#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "events/event_run.hpp"
#include "memory/lp_state.hpp"

namespace twcore {

// `out` has room for a whole cache line at least.
inline Event* CopyEntry(void* out, const Event& event) {
  if (event.Bytes() <= kCacheLine) [[likely]] {
    return static_cast<Event*>(std::memcpy(out, &event, kCacheLine));
  }
  const auto* in = reinterpret_cast<const std::byte*>(&event);
  if (event.Bytes() > 2 * kCacheLine) {
    return static_cast<Event*>(std::memcpy(out, in, event.Bytes()));
  }
  std::memcpy(out, in, kCacheLine);
  for (std::size_t at = kCacheLine; at < event.Bytes(); at += kEntryAlignment) {
    std::memcpy(static_cast<std::byte*>(out) + at, in + at, kEntryAlignment);
    asm volatile("");  // a call of memcpy costs more than these few copies
  }
  return static_cast<Event*>(out);
}

// How the state from before an event can be had again.
enum class Recovery : std::uint8_t {
  kCopy,          // the visit starts with a copy of it
  kUndo,          // each event has an undo entry
  kCheckpointer,  // the LP's Checkpointer sees to it
};

// A few events that one LP ran in one go. The header is followed by the copy of the state, if there
// is one, and then by entries, each an Event of one of these kinds:
//
//   kModel      an event that was processed; the entries up to the next are what it did
//   kUndo       what undoes its writes
//   kAnti       the anti-message for an event that it sent
//   kOutput     it printed the text whose address is the key's serial
//   kTimerSet   it set the timer whose id is the key's serial
//   kCancelled  it cancelled this timer
struct alignas(kEntryAlignment) Visit {
  Visit* previous;            // the LP's visit before this one; freed once `before` is committed
  EventKey before;            // of the LP's last event before this visit
  std::uint32_t entry_units;  // of kEntryAlignment bytes
  std::uint16_t state_units;  // StateKeeper copies no state whose Arena::CopyBytes pass 1 KiB
  Recovery recovery;

  // Where the visit's events stop being before a key.
  struct Cut {
    Event* entry;   // the first event that is not before it, or the visit's end
    EventKey last;  // of the LP's last event that is
  };
  Cut CutAt(const EventKey& key);

  // Calls take(entry) for the entries from the last back to `first`.
  template <class Take>
  void ForEachEntryBackTo(Event* first, Take&& take) {
    SmallVector<const Event*, 64> entries;
    for (Event* entry = first; entry != End(); entry = After(entry)) entries.push_back(entry);
    while (!entries.empty()) take(*entries.pop_back());
  }

  void RestoreState(LpState& state) const;  // from the copy

  bool IsEmpty() const { return entry_units == 0; }
  Event* Begin() { return reinterpret_cast<Event*>(Units() + state_units * kEntryAlignment); }
  Event* End() {
    return reinterpret_cast<Event*>(Units() + (state_units + entry_units) * kEntryAlignment);
  }
  void EndAt(const Event* end) {
    entry_units =
        static_cast<std::uint32_t>((AddressOf(end) - AddressOf(Begin())) / kEntryAlignment);
  }
  static Event* After(Event* entry) {
    return reinterpret_cast<Event*>(reinterpret_cast<std::byte*>(entry) + EntryBytes(*entry));
  }

 private:
  std::byte* Units() { return reinterpret_cast<std::byte*>(this + 1); }
};

// What one worker has done and may have to undo, in the order in which it did it. Writing it costs
// only the copying. Fossils are freed a block at a time, so no LP is touched for that, and an LP
// whose events have all committed holds nothing.
//
// An LP that has moved to another worker still reads, and shortens, its visits here.
class Journal {
 public:
  explicit Journal(BlockPool& pool) : pool_(pool) {}
  ~Journal();
  Journal(Journal&&) = delete;

  // Starts a visit, and returns the bytes of its copy of the state.
  std::size_t Open(Visit* previous, const EventKey& before, Recovery recovery,
                   const LpState& state) {
    open_ = next_;
    const std::span<const std::byte> lone = state.arena.LoneChunk();
    const bool is_plain = recovery == Recovery::kCopy && !lone.empty();
    const std::size_t bytes =
        is_plain ? sizeof(LoneHeader) + lone.size() : 0;  // about a page at most
    auto* const visit = new (Extend(sizeof(Visit) + bytes))
        Visit{previous, before, 0, static_cast<std::uint16_t>(bytes / kEntryAlignment), recovery};
    if (!is_plain) return recovery == Recovery::kCopy ? CopyState(state) : 0;
    auto* const out = reinterpret_cast<std::byte*>(new (visit + 1) LoneHeader{state.registers} + 1);
    for (std::size_t at = 0; at < lone.size(); at += Arena::kMinAlignment) {
      std::memcpy(out + at, &lone[at], Arena::kMinAlignment);
      asm volatile("");  // a call of memcpy costs more than these few copies
    }
    return bytes;
  }

  // These add an entry to the open visit, which may move.
  Event* Add(const Event& event) { return CopyEntry(Extend(EntryBytes(event)), event); }
  void Add(EventKind kind, const EventKey& key, std::uint32_t receiver) {
    new (Extend(sizeof(Event))) Event{key, receiver, 0, 0, kind};
  }

  // The same for an entry whose payload the caller writes, up to `bytes`. Shorten must follow.
  Event& Add(EventKind kind, std::size_t bytes) {
    if (bytes > std::numeric_limits<std::uint32_t>::max()) throw std::bad_alloc();
    auto* const entry = new (Extend(sizeof(Event) + bytes)) Event;
    entry->kind = kind;
    return *entry;
  }
  void Shorten(Event& entry, std::size_t bytes) {
    entry.size = static_cast<std::uint32_t>(bytes);
    next_ = entry.Payload() + bytes;
  }

  Visit* Current() const { return reinterpret_cast<Visit*>(open_); }

  // Call after each event's entries, with its key. Returns the open visit.
  Visit* EndEvent(const EventKey& key) {
    Current()->EndAt(reinterpret_cast<const Event*>(next_));
    latest_.RaiseTo(key);
    return Current();
  }

  // The latest event written since the last call.
  EventKey TakeLatest();

  // Frees the blocks whose events all lie before `committed`.
  void Release(const EventKey& committed);

 private:
  // What WriteLogHeader writes for a state of one chunk.
  struct LoneHeader {
    LpRegisters registers;
    std::size_t words = 1;
    std::uint64_t bitmap = 1;
  };

  struct Block {
    std::byte* start;
    std::size_t bytes;
    EventKey latest;
  };

  // A cache line more than `bytes` may be written.
  std::byte* Extend(std::size_t bytes) {
    if (static_cast<std::ptrdiff_t>(bytes) > end_ - next_) [[unlikely]] {
      MoveToNewBlock(bytes);
    }
    return std::exchange(next_, next_ + bytes);
  }

  std::size_t CopyState(const LpState& state);
  void MoveToNewBlock(std::size_t wanted);

  BlockPool& pool_;
  std::byte* open_ = nullptr;  // the visit that is being written
  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  EventKey latest_ = kFirstKey;   // since the last block, or the last TakeLatest
  EventKey untaken_ = kFirstKey;  // before that, but since the last TakeLatest
  std::vector<Block> blocks_;     // the last is being written
  std::vector<std::byte*> spare_;
};

}  // namespace twcore
