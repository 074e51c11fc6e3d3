/// @file
/// Keeping a C library's objects in an LP's state.
#pragma once

namespace twcore {

/// While one is alive in a constructor or a handler, what shared libraries allocate with `malloc`
/// is the LP's memory, and rolls back with it. Put one round each call that allocates. Calls that
/// only use, grow or free such an object need none.
///
/// ```cpp
/// explicit Server(twcore::Context&) {
///   const twcore::StateScope scope;
///   histogram = gsl_histogram_calloc_uniform(10, 0, 1);
/// }
/// ```
///
/// The library must keep no pointer to the object, and no cache of its own. What libc itself
/// allocates, as in `fopen`, stays on the process heap.
class StateScope {
 public:
  /// Sends the libraries' allocations on this thread to the LP's memory. Scopes may nest, and a
  /// HeapScope overrides them.
  StateScope();

  /// Sends them back to the process heap, unless an outer scope is still alive.
  ~StateScope();
  StateScope(const StateScope&) = delete;
  StateScope& operator=(const StateScope&) = delete;
};

}  // namespace twcore
