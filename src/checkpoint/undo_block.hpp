// An undo block puts back what one event changed (Cingolani, Pellegrini and Quaglia, "Transparently
// Mixing Undo Logs and Software Reversibility"). It is a chain of pieces, each with some chunks to
// toggle in the allocator's bitmap and then some stores, as x86-64 code or as plain data.
#pragma once

#include <span>

#include "checkpoint/log_buffer.hpp"
#include "memory/arena.hpp"
#include "tracking/probes.hpp"

namespace twcore {

// One store to undo. If `bytes` is 0, `value` is the old word at `address`. Otherwise `value` is
// the offset of the old bytes in UndoList::images.
struct UndoStore {
  std::byte* address;
  std::size_t bytes;
  std::uint64_t value;
};

struct UndoList {
  std::span<const UndoStore> stores;  // in the event's order, so they are undone from the back
  std::span<const std::byte> images;
  std::span<void* const> toggled;
};

FinishedLog WriteUndoCode(const UndoList& list, BlockPool& code_pool);
FinishedLog WriteUndoData(const UndoList& list, BlockPool& pool);

// For the usual block: a few words, all different.
FinishedLog WriteUndoCode(std::span<const WordWrite> words, BlockPool& code_pool);
FinishedLog WriteUndoData(std::span<const WordWrite> words, BlockPool& pool);

// Runs the undo blocks of one rollback, which must all have been written before the first is run.
class UndoRunner {
 public:
  explicit UndoRunner(Arena& arena) : arena_(arena) {}

  void Run(const LogBuffer& block);

 private:
  Arena& arena_;
  bool serialized_ = false;
};

inline void RunUndoBlock(const LogBuffer& block, Arena& arena) { UndoRunner(arena).Run(block); }

// False on other processors, and where the system refuses executable memory.
bool CanRunUndoCode();

}  // namespace twcore
