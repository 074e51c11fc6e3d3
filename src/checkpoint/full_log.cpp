#include "checkpoint/full_log.hpp"

namespace twcore {

SavedLog SaveFullLog(const LpState& state, BlockPool& pool) {
  const auto bitmap = state.arena.Bitmap();
  TapeWriter out(pool, sizeof(LpRegisters) + sizeof(std::size_t) + bitmap.size_bytes() +
                           state.arena.LiveBytes());
  out.Write(state.registers);
  out.Write(bitmap.size());
  out.Write(bitmap.data(), bitmap.size_bytes());
  state.arena.ForEachLiveRange(
      [&](const std::byte* start, std::size_t bytes) { out.Write(start, bytes); });
  return {out.Finish(), out.Written()};
}

void RestoreFullLog(const Tape* tape, LpState& state) {
  TapeReader in(tape);
  in.Read(&state.registers, sizeof(LpRegisters));
  state.arena.RestoreBitmap(in.Read<std::size_t>(), [&](std::span<std::uint64_t> words) {
    in.Read(words.data(), words.size_bytes());
  });
  state.arena.ForEachLiveRange([&](std::byte* start, std::size_t bytes) { in.Read(start, bytes); });
}

}  // namespace twcore
