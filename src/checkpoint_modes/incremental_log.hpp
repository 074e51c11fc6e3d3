// An incremental log starts as a full one does, and goes on with what was written since the log
// before it.
#pragma once

#include "checkpoint/logs.hpp"

namespace twcore {

// for_each_range(add) calls add(start, bytes) for the memory that the log should hold.
template <class ForEachRange>
FinishedLog TakeIncrementalLog(const LpState& state, BlockPool& pool,
                               ForEachRange&& for_each_range) {
  LogWriter out(pool, LogHeaderBytes(state) + 2 * kCacheLine);
  WriteLogHeader(state, [&](const void* data, std::size_t bytes) { out.Write(data, bytes); });
  for_each_range([&](std::byte* start, std::size_t bytes) {
    out.Write(bytes);
    out.Write(AddressOf(start));
    out.Write(start, bytes);
  });
  out.Write(std::size_t{0});
  return out.Finish(LogKind::kIncremental);
}

// After the log that precedes it.
inline void RestoreIncrementalLog(const LogBuffer& log, LpState& state) {
  LogReader in(log.first);
  ReadLogHeader(state, [&](void* data, std::size_t bytes) { in.Read(data, bytes); });
  while (const auto bytes = in.Read<std::size_t>()) {
    in.Read(std::bit_cast<void*>(in.Read<std::uintptr_t>()), bytes);
  }
}

}  // namespace twcore
