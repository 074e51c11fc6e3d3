/// @file
/// Allocating memory that does not roll back.
#pragma once

namespace twcore {

/// While one is alive, `new` and `malloc` on this thread use the process heap, not the LP's memory.
/// It is for what outlives a rollback or is shared among LPs, such as a cache filled on first use.
/// Checks and audits allow what is written under one, so no result may depend on that.
class HeapScope {
 public:
  /// Sends this thread's allocations to the process heap. Scopes may nest.
  HeapScope();

  /// Sends them back to the LP's memory, unless an outer scope is still alive.
  ~HeapScope();
  HeapScope(const HeapScope&) = delete;
  HeapScope& operator=(const HeapScope&) = delete;
};

}  // namespace twcore
