// Full logs: copies of an LP's registers, its allocator's bitmap, and then the chunks in use.
#pragma once

#include "checkpoint/log_buffer.hpp"
#include "memory/lp_state.hpp"

namespace twcore {

// write(data, bytes) and read(data, bytes) pass the log's bytes in order.
template <class Write>
void WriteLogHeader(const LpState& state, Write&& write) {
  const auto bitmap = state.arena.Bitmap();
  const std::size_t words = bitmap.size();
  write(&state.registers, sizeof(LpRegisters));
  write(&words, sizeof(words));
  write(bitmap.data(), bitmap.size_bytes());
}

template <class Read>
void ReadLogHeader(LpState& state, Read&& read) {
  std::size_t count = 0;
  read(&state.registers, sizeof(LpRegisters));
  read(&count, sizeof(count));
  state.arena.RestoreBitmap(
      count, [&](std::span<std::uint64_t> words) { read(words.data(), words.size_bytes()); });
}

template <class Write>
void WriteFullLog(const LpState& state, Write&& write) {
  WriteLogHeader(state, write);
  state.arena.ForEachLiveRange(write);
}

template <class Read>
void ReadFullLog(LpState& state, Read&& read) {
  ReadLogHeader(state, read);
  state.arena.ForEachLiveRange(read);
}

inline std::size_t LogHeaderBytes(const LpState& state) {
  return sizeof(LpRegisters) + sizeof(std::size_t) + state.arena.Bitmap().size_bytes();
}

inline FinishedLog TakeFullLog(const LpState& state, BlockPool& pool) {
  LogWriter out(pool, LogHeaderBytes(state) + state.arena.LiveBytes());
  WriteFullLog(state, [&](const void* data, std::size_t bytes) { out.Write(data, bytes); });
  return out.Finish(LogKind::kFull);
}

inline void RestoreLog(const LogBuffer& log, LpState& state) {
  LogReader in(log.first);
  ReadFullLog(state, [&](void* data, std::size_t bytes) { in.Read(data, bytes); });
}

}  // namespace twcore
