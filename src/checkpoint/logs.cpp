#include "checkpoint/logs.hpp"

namespace twcore {
namespace {

std::size_t HeaderBytes(const LpState& state) {
  return sizeof(LpRegisters) + sizeof(std::size_t) + state.arena.Bitmap().size_bytes();
}

}  // namespace

FinishedLog TakeFullLog(const LpState& state, BlockPool& pool) {
  LogWriter out(pool, HeaderBytes(state) + state.arena.LiveBytes());
  WriteFullLog(state, [&](const void* data, std::size_t bytes) { out.Write(data, bytes); });
  return out.Finish(LogKind::kFull);
}

IncrementalLogWriter::IncrementalLogWriter(const LpState& state, BlockPool& pool)
    : out_(pool, HeaderBytes(state) + 2 * kCacheLine) {
  WriteLogHeader(state, [this](const void* data, std::size_t bytes) { out_.Write(data, bytes); });
}

void RestoreLog(const LogBuffer& log, LpState& state) {
  LogReader in(log.first);
  const auto read = [&](void* data, std::size_t bytes) { in.Read(data, bytes); };
  if (log.kind == LogKind::kFull) return ReadFullLog(state, read);
  ReadLogHeader(state, read);
  while (const auto bytes = in.Read<std::size_t>()) {
    std::byte* start = nullptr;
    in.Read(&start, sizeof(void*));
    in.Read(start, bytes);
  }
}

}  // namespace twcore
