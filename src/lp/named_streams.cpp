#include "lp/named_streams.hpp"

#include <algorithm>
#include <bit>
#include <memory>
#include <span>
#include <utility>

#include "memory/routing.hpp"
#include "tracking/probes.hpp"

namespace twcore {
namespace {

// A hash table with open addressing, at most three quarters full. Its slots follow it.
struct StreamTable {
  struct Slot {
    std::uint64_t name;
    RandomStream* stream;  // null if the slot is free
  };

  std::span<Slot> Slots() { return {reinterpret_cast<Slot*>(this + 1), capacity}; }

  Slot& SlotFor(std::uint64_t name) {
    for (std::uint64_t at = name;; ++at) {
      Slot& slot = Slots()[at & (capacity - 1)];
      if (slot.stream == nullptr || slot.name == name) return slot;
    }
  }

  std::uint64_t timers;
  std::uint64_t count;
  std::uint64_t capacity;  // a power of two
};

StreamTable* StreamTableOf(const LpRegisters& registers) {
  if ((registers.timers & NamedStreams::kTag) == 0) return nullptr;
  return std::bit_cast<StreamTable*>(registers.timers & ~NamedStreams::kTag);
}

RandomStream NewStream(std::uint64_t name, NamedStreams::Origin origin) {
  return RandomStream(RandomStream(origin.seed, name)(), origin.lp);
}

// The library's own code has no probes.
template <class T>
T& ForWriting(T& object) {
  Probes::BeforeWriteIfActive(&object, sizeof(object));
  return object;
}

// Also under a HeapScope.
void* AllocateInArena(std::size_t bytes) {
  const unsigned scopes = std::exchange(heap_route.heap_scopes, 0);
  void* const chunk = RoutedAllocate(bytes);
  heap_route.heap_scopes = scopes;
  if (chunk == nullptr) throw std::bad_alloc();
  return chunk;
}

StreamTable* GrowStreamTable(LpRegisters& registers) {
  StreamTable* const old = StreamTableOf(registers);
  const std::uint64_t capacity = old == nullptr ? 4 : 2 * old->capacity;
  auto* const table =
      new (AllocateInArena(sizeof(StreamTable) + capacity * sizeof(StreamTable::Slot)))
          StreamTable{old == nullptr ? registers.timers : old->timers, 0, capacity};
  std::ranges::uninitialized_value_construct(table->Slots());
  registers.timers = std::bit_cast<std::uint64_t>(table) | NamedStreams::kTag;
  if (old == nullptr) return table;
  table->count = old->count;
  for (const StreamTable::Slot& slot : old->Slots()) {
    if (slot.stream != nullptr) table->SlotFor(slot.name) = slot;
  }
  RoutedFree(old);
  return table;
}

[[gnu::noinline]] RandomStream& AddStream(LpRegisters& registers, std::uint64_t name,
                                          NamedStreams::Origin origin) {
  StreamTable* table = StreamTableOf(registers);
  if (table == nullptr || table->count >= table->capacity / 4 * 3) {
    table = GrowStreamTable(registers);
  }
  auto* const stream =
      new (AllocateInArena(sizeof(RandomStream))) RandomStream(NewStream(name, origin));
  ForWriting(table->SlotFor(name)) = {name, stream};
  ++ForWriting(table->count);
  return *stream;
}

}  // namespace

RandomStream& NamedStreams::Find(LpRegisters& registers, std::uint64_t name, Origin origin) {
  StreamTable* const table = StreamTableOf(registers);
  RandomStream* const stream = table == nullptr ? nullptr : table->SlotFor(name).stream;
  return stream != nullptr ? *stream : AddStream(registers, name, origin);
}

std::uint64_t NamedStreams::CountTimerInArena(LpRegisters& registers) {
  return ForWriting(StreamTableOf(registers)->timers)++;
}

NamedStreams::Saved NamedStreams::Save(const LpRegisters& registers) {
  StreamTable* const table = StreamTableOf(registers);
  if (table == nullptr) return {registers.timers, {}};
  Saved saved{table->timers, {}};
  for (const StreamTable::Slot& slot : table->Slots()) {
    if (slot.stream != nullptr) saved.streams.push_back({slot.name, *slot.stream});
  }
  std::ranges::sort(saved.streams, {}, &Saved::Stream::name);
  return saved;
}

void NamedStreams::Load(LpRegisters& registers, const Saved& saved, Origin origin) {
  Reseed(registers, origin);
  for (const auto& [name, random] : saved.streams) Find(registers, name, origin) = random;
  StreamTable* const table = StreamTableOf(registers);
  (table == nullptr ? registers.timers : table->timers) = saved.timers;
}

void NamedStreams::Reseed(LpRegisters& registers, Origin origin) {
  StreamTable* const table = StreamTableOf(registers);
  if (table == nullptr) return;
  for (const StreamTable::Slot& slot : table->Slots()) {
    if (slot.stream != nullptr) *slot.stream = NewStream(slot.name, origin);
  }
}

}  // namespace twcore
