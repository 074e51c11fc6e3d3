// Checkpoints. Each starts with the LP's registers and its allocator's bitmap. A full log goes on
// with the chunks in use; an incremental log with what was written since the log before it.
#pragma once

#include "checkpoint/tape.hpp"
#include "memory/lp_state.hpp"

namespace twcore {

SavedLog SaveFullLog(const LpState& state, BlockPool& pool);

class IncrementalLogWriter {
 public:
  IncrementalLogWriter(const LpState& state, BlockPool& pool);

  void Add(std::byte* start, std::size_t bytes) {
    out_.Write(bytes);
    out_.Write(&start, sizeof(void*));
    out_.Write(start, bytes);
  }

  SavedLog Finish() {
    out_.Write(std::size_t{0});
    return out_.Finish(LogKind::kIncremental);
  }

 private:
  TapeWriter out_;
};

// An incremental log needs the state of the log before it.
void RestoreLog(const Reel& log, LpState& state);

}  // namespace twcore
