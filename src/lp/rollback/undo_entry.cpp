#include "lp/rollback/undo_entry.hpp"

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
constexpr UndoCost kGeneralEntryCost = 8;

// Up to this many writes are logged as they are. With more, it pays to drop repeats of one word.
constexpr std::size_t kFewWords = 64;

void EndEntry(Event& entry, const Step* end, Journal& journal, Counters& counters) {
  const std::size_t bytes = AddressOf(end) - AddressOf(entry.Payload());
  journal.Shorten(entry, bytes);
  counters.Count(LogKind::kUndoData, bytes);
  ++counters.events_by_mode[static_cast<std::size_t>(CheckpointMode::kUndo)];
}

Step* AddImage(Step* out, const void* address, const void* image, std::size_t bytes) {
  *out++ = {AddressOf(address) | Step::kImage, bytes};
  std::memcpy(out, image, bytes);
  return out + RoundUp(bytes, sizeof(Step)) / sizeof(Step);
}

[[gnu::noinline]] UndoCost AddGeneralEntry(WriteRecorder& recorder, Journal& journal,
                                           Counters& counters) {
  const Probes::Totals totals = recorder.probes.End();
  const UndoList list = recorder.undo.Finish();
  std::size_t bytes = (list.toggled.size() + list.stores.size()) * sizeof(Step);
  for (const UndoStore& store : list.stores) bytes += RoundUp(store.bytes, sizeof(Step));
  Event& entry = journal.Add(EventKind::kUndo, bytes);
  auto* out = reinterpret_cast<Step*>(entry.Payload());
  for (void* chunk : list.toggled) *out++ = {AddressOf(chunk) | Step::kToggle, 0};
  for (auto store = list.stores.rbegin(); store != list.stores.rend(); ++store) {
    if (store->bytes == 0) {
      *out++ = {AddressOf(store->address), store->value};
    } else {
      out = AddImage(out, store->address, &list.images[store->value], store->bytes);
    }
  }
  EndEntry(entry, out, journal, counters);
  counters.unseen_writes += totals.unseen ? 1 : 0;
  return kGeneralEntryCost + totals.stores + list.images.size() / kBytesPerWord;
}

}  // namespace

std::optional<UndoCost> ExecuteWithUndoEntry(LpRecord& lp, const Event& event, Executor& executor,
                                             WriteRecorder& recorder, Journal& journal,
                                             Counters& counters) {
  const LpRegisters before = lp.state.registers;
  recorder.undo.Start(lp.state);
  recorder.probes.Begin(lp.state.arena, recorder.undo, nullptr);
  if (!executor.ExecuteProbed(lp, event)) return std::nullopt;
  const auto words = recorder.probes.EndIfFewWords(kFewWords);
  if (!words) return AddGeneralEntry(recorder, journal, counters);

  Event& entry = journal.Add(EventKind::kUndo, (words->size() + 1) * sizeof(Step) + sizeof(before));
  auto* out = reinterpret_cast<Step*>(entry.Payload());
  for (auto word = words->rbegin(); word != words->rend(); ++word) {
    *out = {AddressOf(word->address), word->old_value};
    out += Segment::Of(word->address) != nullptr ? 1 : 0;
  }
  if (std::memcmp(&before, &lp.state.registers, sizeof(before)) != 0) {
    out = AddImage(out, &lp.state.registers, &before, sizeof(before));
  }
  EndEntry(entry, out, journal, counters);
  return words->size();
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

}  // namespace twcore
