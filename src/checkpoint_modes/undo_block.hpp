// An undo block puts back what one event changed (Cingolani, Pellegrini and Quaglia, "Transparently
// Mixing Undo Logs and Software Reversibility"). As data, it holds the same steps as an undo entry.
// As x86-64 code, it is a chain of pieces, each with some chunks to toggle and then some stores.
#pragma once

#include <span>

#include "checkpoint/log_buffer.hpp"
#include "checkpoint/undo_list.hpp"
#include "tracking/probes.hpp"

namespace twcore {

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

// False on other processors, and where the system refuses executable memory.
bool CanRunUndoCode();

}  // namespace twcore
