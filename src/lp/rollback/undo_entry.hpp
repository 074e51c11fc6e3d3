// Undo entries: the steps that undo an event, in a Journal, where they need no buffer of their own.
#pragma once

#include <optional>

#include "lp/executor.hpp"
#include "lp/rollback/counters.hpp"
#include "lp/rollback/journal.hpp"
#include "lp/rollback/write_recorder.hpp"

namespace twcore {

// What an undo entry took: words that the probes saw, or their worth in copied bytes.
using UndoCost = std::size_t;

// Runs the event probed. If it succeeds, its undo entry is then in the open visit. If not, or after
// a jump out of the handler, the probes are still on, and the caller must undo the writes.
std::optional<UndoCost> ExecuteWithUndoEntry(LpRecord& lp, const Event& event, Executor& executor,
                                             WriteRecorder& recorder, Journal& journal,
                                             Counters& counters);

void RunUndoEntry(const Event& entry, Arena& arena);

}  // namespace twcore
