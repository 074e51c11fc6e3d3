#pragma once

#include "events/pending_set.hpp"
#include "lp/executor.hpp"

namespace twcore {

// One thread's part of an LpStore: the pending events of the LPs that it holds, and what it needs
// to run their code. An engine's worker on that thread borrows it.
struct alignas(kFalseSharingRange) Shard {
  Shard(const detail::Model& model, LpId lps, CentralFreeLists& blocks)
      : pool(blocks), executor(model, lps, pool) {}

  BlockPool pool;
  PendingSet pending{pool};
  Executor executor;
  SmallVector<Event*, 64> unrouted;  // events that an engine has yet to take to their LPs
  SmallVector<Event*, 1> texts;      // printed, and not yet handed to the output
};

}  // namespace twcore
