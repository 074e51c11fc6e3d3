// The linker's --wrap does not reach into shared libraries, and a library that was loaded before
// twcore does not use its operator new. So their calls are rebound at run time, to hooks that pass
// on whatever is not an LP's business.
#pragma once

#include "platform/debug/modules.hpp"

namespace twcore {

// Puts what the C++ library allocates for a model, exceptions included, in the LP's memory. Throws
// Error with the cause if that cannot be done.
void RouteCxxLibrary();

// Lets StateScope and HeapRoute::watcher see the other libraries that are loaded by now.
void RouteLibraries();

// StateScope, for the C API too.
inline void BeginStateScope() {
  RouteLibraries();
  ++heap_route.state_scopes;
}
inline void EndStateScope() { heap_route.state_scopes -= heap_route.state_scopes > 0 ? 1 : 0; }

// The hook that RouteCxxLibrary or RouteLibraries gives `import`, set to pass calls on to `next`.
// It is `next` itself if they leave that import alone.
void* HookFor(const Import& import, void* next);

}  // namespace twcore
