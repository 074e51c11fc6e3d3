#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "run/run.hpp"
#include "saving/tape.hpp"

namespace twcore::detail {

// What a Bookmark holds on one rank: a copy of each LP's memory, and of the pending events. An LP's
// areas are never taken away, so a copy can always go back where it came from.
struct Marked {
 public:
  // For all ranks together. A bookmark counts against the memory limit, and throws MemoryError.
  // What is kept only during a load may go to a temporary file instead.
  enum Purpose { kBookmark, kUndoLoad };
  Marked(Run& run, Communicator& ranks, Purpose purpose);
  ~Marked();
  Marked(Marked&&) = delete;

  // False under a memory checker whose operator new hides the LPs' memory.
  static bool IsPossible(Run& run);

  bool IsOf(const Run& run) const { return memory_ == run.Memory(); }

  // For all ranks together.
  void Rewind(Run& run, std::optional<std::uint64_t> seed) const;

 private:
  void Copy(Run& run, Tape::Place place);
  void RestoreStates(LpStore& store) const;

  RunPoint point_;
  std::shared_ptr<MemoryAccount> memory_;
  std::int64_t charged_ = 0;
  std::vector<std::unique_ptr<Tape>> states_;  // one from each thread
  std::optional<Tape> events_;
  std::vector<CheckedHeap::Kept> checked_;
};

}  // namespace twcore::detail
