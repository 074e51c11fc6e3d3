// Checkpoints. Each starts with the LP's registers and its allocator's bitmap. A full log goes on
// with the chunks in use; an incremental log with what was written since the log before it.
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

FinishedLog TakeFullLog(const LpState& state, BlockPool& pool);

// Builds an incremental log from the ranges of memory that are added to it.
class IncrementalLogWriter {
 public:
  IncrementalLogWriter(const LpState& state, BlockPool& pool);

  void Add(std::byte* start, std::size_t bytes) {
    out_.Write(bytes);
    out_.Write(&start, sizeof(void*));
    out_.Write(start, bytes);
  }

  FinishedLog Finish() {
    out_.Write(std::size_t{0});
    return out_.Finish(LogKind::kIncremental);
  }

 private:
  LogWriter out_;
};

// Before restoring an incremental log, restore the log that precedes it.
void RestoreLog(const LogBuffer& log, LpState& state);

}  // namespace twcore
