#include "checkpoint/logs.hpp"

namespace twcore {
namespace {

inline TapeWriter StartLog(const LpState& state, std::size_t expected, BlockPool& pool) {
  const auto bitmap = state.arena.Bitmap();
  TapeWriter out(pool, sizeof(LpRegisters) + sizeof(std::size_t) + bitmap.size_bytes() + expected);
  out.Write(state.registers);
  out.Write(bitmap.size());
  out.Write(bitmap.data(), bitmap.size_bytes());
  return out;
}

}  // namespace

SavedLog SaveFullLog(const LpState& state, BlockPool& pool) {
  TapeWriter out = StartLog(state, state.arena.LiveBytes(), pool);
  state.arena.ForEachLiveRange(
      [&](const std::byte* start, std::size_t bytes) { out.Write(start, bytes); });
  return out.Finish(LogKind::kFull);
}

IncrementalLogWriter::IncrementalLogWriter(const LpState& state, BlockPool& pool)
    : out_(StartLog(state, 2 * kCacheLine, pool)) {}

void RestoreLog(const Reel& log, LpState& state) {
  TapeReader in(log.first);
  in.Read(&state.registers, sizeof(LpRegisters));
  state.arena.RestoreBitmap(in.Read<std::size_t>(), [&](std::span<std::uint64_t> words) {
    in.Read(words.data(), words.size_bytes());
  });
  if (log.kind == LogKind::kFull) {
    state.arena.ForEachLiveRange(
        [&](std::byte* start, std::size_t bytes) { in.Read(start, bytes); });
    return;
  }
  while (const auto bytes = in.Read<std::size_t>()) {
    std::byte* start = nullptr;
    in.Read(&start, sizeof(void*));
    in.Read(start, bytes);
  }
}

}  // namespace twcore
