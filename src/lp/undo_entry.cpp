#include "lp/undo_entry.hpp"

#include <bit>

namespace twcore {
namespace {

// An entry's payload is steps, in the order in which they are run. The top bits of an address tell
// a word from the other kinds.
struct Step {
  static constexpr std::uintptr_t kImage = std::uintptr_t{1} << 63;   // `value` bytes, which follow
  static constexpr std::uintptr_t kToggle = std::uintptr_t{1} << 62;  // a chunk

  std::uintptr_t address;
  std::uint64_t value;
};

// Copying this many bytes takes about as long as probing and logging one word.
constexpr std::size_t kBytesPerWord = 32;

Step* AddEntry(std::size_t bytes, Workbench& bench) {
  bench.counters.Count(LogKind::kUndoData, bytes);
  ++bench.counters.events_by_mode[static_cast<std::size_t>(CheckpointMode::kUndo)];
  return reinterpret_cast<Step*>(bench.journal.Add(EventKind::kUndo, bytes));
}

[[gnu::noinline]] UndoCost AddGeneralEntry(Workbench& bench) {
  const Probes::Totals totals = bench.probes.End();
  const UndoList list = bench.undo.Finish();
  std::size_t bytes = (list.toggled.size() + list.stores.size()) * sizeof(Step);
  for (const UndoStore& store : list.stores) bytes += RoundUp(store.bytes, sizeof(Step));
  Step* out = AddEntry(bytes, bench);
  for (void* chunk : list.toggled) *out++ = {AddressOf(chunk) | Step::kToggle, 0};
  for (auto store = list.stores.rbegin(); store != list.stores.rend(); ++store) {
    if (store->bytes == 0) {
      *out++ = {AddressOf(store->address), store->value};
      continue;
    }
    *out++ = {AddressOf(store->address) | Step::kImage, store->bytes};
    std::memcpy(out, &list.images[store->value], store->bytes);
    out += RoundUp(store->bytes, sizeof(Step)) / sizeof(Step);
  }
  bench.counters.unseen_writes += totals.unseen ? 1 : 0;
  return totals.stores + list.images.size() / kBytesPerWord;
}

}  // namespace

std::optional<UndoCost> ExecuteWithUndoEntry(Lp& lp, const Event& event, Workbench& bench) {
  bench.undo.Start(lp.state);
  bench.probes.Begin(lp.state.arena, bench.undo, nullptr);
  if (!bench.executor.ExecuteProbed(lp, event)) return std::nullopt;
  const auto probed = bench.probes.EndIfFewWords(UndoRecorder::kLeastWordsByChunk);
  if (!probed) return AddGeneralEntry(bench);
  const std::span<const WordWrite> words = bench.undo.FinishFew(*probed);
  Step* out = AddEntry(words.size() * sizeof(Step), bench);
  for (const WordWrite& word : words) {
    *out++ = {AddressOf(word.address), word.old_value};
    asm volatile("");  // a call of memcpy costs more than these few copies
  }
  return probed->size();
}

void RunUndoEntry(const Event& entry, Arena& arena) {
  const auto* step = reinterpret_cast<const Step*>(entry.Payload());
  for (const Step* end = step + entry.size / sizeof(Step); step != end; ++step) {
    auto* const address =
        std::bit_cast<std::byte*>(step->address & ~(Step::kImage | Step::kToggle));
    if ((step->address & Step::kToggle) != 0) {
      arena.Toggle(address);
    } else if ((step->address & Step::kImage) != 0) {
      std::memcpy(address, step + 1, step->value);
      step += RoundUp(step->value, sizeof(Step)) / sizeof(Step);
    } else {
      std::memcpy(address, &step->value, sizeof(step->value));
    }
  }
}

void UndoRunningEvent(Arena& arena, Workbench& bench) {
  bench.probes.Flush();
  const Reel block = WriteUndoData(bench.undo.Finish(), bench.pool).reel;
  RunUndoBlock(block, arena);
  block.Discard(bench.pool);
}

}  // namespace twcore
