#include "lp/rollback/undo_entry.hpp"

namespace twcore {
namespace {

// Copying this many bytes takes about as long as probing and logging one word.
constexpr std::size_t kBytesPerWord = 32;
constexpr UndoCost kGeneralEntryCost = 8;

// Up to this many writes are logged as they are. With more, it pays to drop repeats of one word.
constexpr std::size_t kFewWords = 64;

void EndEntry(Event& entry, const void* end, Journal& journal, Counters& counters) {
  const std::size_t bytes = RoundUp(AddressOf(end) - AddressOf(entry.Payload()), kEntryAlignment);
  journal.Shorten(entry, bytes);
  counters.Count(LogKind::kUndoData, bytes);
  ++counters.events_by_mode[static_cast<std::size_t>(CheckpointMode::kUndo)];
}

[[gnu::noinline]] UndoCost AddGeneralEntry(WriteRecorder& recorder, Journal& journal,
                                           Counters& counters) {
  const Probes::Totals totals = recorder.probes.End();
  const UndoList list = recorder.undo.Finish();
  Event& entry = journal.Add(EventKind::kUndo, RoundUp(list.StepBytes(), kEntryAlignment));
  std::byte* out = entry.Payload();
  list.WriteSteps([&](const void* data, std::size_t bytes) {
    std::memcpy(std::exchange(out, out + bytes), data, bytes);
  });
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

  Event& entry =
      journal.Add(EventKind::kUndo, (words->size() + 1) * sizeof(UndoStep) + sizeof(before));
  auto* out = reinterpret_cast<UndoStep*>(entry.Payload());
  for (auto word = words->rbegin(); word != words->rend(); ++word) {
    *out = {AddressOf(word->address), word->old_value};
    out += Segment::Of(word->address) != nullptr ? 1 : 0;
  }
  if (std::memcmp(&before, &lp.state.registers, sizeof(before)) != 0) {
    static_assert(sizeof(before) % sizeof(UndoStep) == 0);
    *out++ = {AddressOf(&lp.state.registers) | UndoStep::kImage, sizeof(before)};
    out = reinterpret_cast<UndoStep*>(new (out) LpRegisters(before) + 1);
  }
  EndEntry(entry, out, journal, counters);
  return words->size();
}

void RunUndoEntry(const Event& entry, Arena& arena) {
  static_assert(kEntryAlignment <= sizeof(UndoStep), "an entry's padding is no step");
  const std::byte* in = entry.Payload();
  RunUndoSteps(entry.size, arena, [&](void* data, std::size_t bytes) {
    std::memcpy(data, std::exchange(in, in + bytes), bytes);
  });
}

}  // namespace twcore
