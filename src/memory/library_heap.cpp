#include "memory/library_heap.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <new>
#include <stdexcept>
#include <tuple>

#include <twcore/core/error.hpp>
#include <twcore/core/heap_scope.hpp>
#include <twcore/core/state_scope.hpp>

#include "memory/libc_wrappers.hpp"
#include "memory/routing.hpp"
#include "platform/debug/debug_tools.hpp"

namespace twcore {
namespace {

enum class Routing { kAlways, kInStateScope };

// Stands in for a function of the heap. `Routed` is the one for LP memory, and `Tag` tells apart
// functions that share it.
template <auto Routed, int Tag>
struct HeapHook;

template <class Result, class... Arguments, Result (*Routed)(Arguments...), int Tag>
struct HeapHook<Routed, Tag> {
  template <Routing When>
  static Result Call(Arguments... arguments) {
    const auto first = std::get<0>(std::tuple(arguments...));
    bool is_lp_memory =
        heap_route.IsModelInLp() && (When == Routing::kAlways || heap_route.state_scopes != 0);
    if constexpr (std::is_same_v<decltype(first), void* const>) {
      if (first != nullptr) is_lp_memory = IsLpBlock(first);
    }
    if (is_lp_memory) return Routed(arguments...);
    const auto pass_on =
        reinterpret_cast<Result (*)(Arguments...)>(next[static_cast<int>(When)].load());
    if constexpr (When == Routing::kInStateScope && std::is_same_v<Result, void*>) {
      void* const block = pass_on(arguments...);
      if (heap_route.watcher != nullptr && heap_route.IsModelInLp() && block != nullptr) {
        heap_route.watcher->LibraryAllocated(block, AddressOf(__builtin_return_address(0)));
      }
      return block;
    } else {
      return pass_on(arguments...);
    }
  }

  static inline std::array<std::atomic<void*>, 2> next{};  // by Routing
};

struct HeapFunction {
  template <auto Routed, int Tag = 0>
  static HeapFunction Of(const char* name) {
    using Hook = HeapHook<Routed, Tag>;
    return {name, reinterpret_cast<void*>(&Hook::template Call<Routing::kAlways>),
            reinterpret_cast<void*>(&Hook::template Call<Routing::kInStateScope>),
            Hook::next.data()};
  }

  std::string_view name;
  void* always;
  void* in_state_scope;
  std::atomic<void*>* next;
};

// For the forms of new and delete. The other arguments are an alignment, a size or std::nothrow.
void* NewInLp(std::size_t size) { return AllocateOrThrow(size); }
void* AlignedNewInLp(std::size_t size, std::size_t align) { return AllocateOrThrow(size, align); }
void* TryNewInLp(std::size_t size, const std::nothrow_t*) { return RoutedAllocate(size); }
void* TryAlignedNewInLp(std::size_t size, std::size_t align, const std::nothrow_t*) {
  return RoutedAllocate(size, align);
}
void DeleteInLp(void* block, std::size_t, std::size_t) { RoutedFree(block); }

const HeapFunction* FindHeapFunction(std::string_view name) {
  using F = HeapFunction;
  static const std::array functions{
      F::Of<__wrap_malloc>("malloc"),
      F::Of<__wrap_calloc>("calloc"),
      F::Of<__wrap_realloc>("realloc"),
      F::Of<__wrap_reallocarray>("reallocarray"),
      F::Of<__wrap_free>("free"),
      F::Of<__wrap_aligned_alloc>("aligned_alloc"),
      F::Of<__wrap_memalign>("memalign"),
      F::Of<__wrap_posix_memalign>("posix_memalign"),
      F::Of<__wrap_strdup>("strdup"),
      F::Of<__wrap_strndup>("strndup"),
      F::Of<NewInLp, 0>("_Znwm"),
      F::Of<NewInLp, 1>("_Znam"),
      F::Of<AlignedNewInLp, 0>("_ZnwmSt11align_val_t"),
      F::Of<AlignedNewInLp, 1>("_ZnamSt11align_val_t"),
      F::Of<TryNewInLp, 0>("_ZnwmRKSt9nothrow_t"),
      F::Of<TryNewInLp, 1>("_ZnamRKSt9nothrow_t"),
      F::Of<TryAlignedNewInLp, 0>("_ZnwmSt11align_val_tRKSt9nothrow_t"),
      F::Of<TryAlignedNewInLp, 1>("_ZnamSt11align_val_tRKSt9nothrow_t"),
      F::Of<DeleteInLp, 0>("_ZdlPv"),
      F::Of<DeleteInLp, 1>("_ZdaPv"),
      F::Of<DeleteInLp, 2>("_ZdlPvm"),
      F::Of<DeleteInLp, 3>("_ZdaPvm"),
      F::Of<DeleteInLp, 4>("_ZdlPvSt11align_val_t"),
      F::Of<DeleteInLp, 5>("_ZdaPvSt11align_val_t"),
      F::Of<DeleteInLp, 6>("_ZdlPvmSt11align_val_t"),
      F::Of<DeleteInLp, 7>("_ZdaPvmSt11align_val_t"),
      F::Of<DeleteInLp, 8>("_ZdlPvRKSt9nothrow_t"),
      F::Of<DeleteInLp, 9>("_ZdaPvRKSt9nothrow_t")};
  const auto* found = std::ranges::find(functions, name, &HeapFunction::name);
  return found == functions.end() ? nullptr : found;
}

bool IsOperator(std::string_view name) { return name.starts_with("_Z"); }

Routing RoutingOf(const Import& import) {
  const bool is_cxx = IsOperator(import.name) || import.module->kind == Module::kCxxLibrary;
  return is_cxx ? Routing::kAlways : Routing::kInStateScope;
}

std::atomic<void*>& NextOf(const Import& import) {
  return FindHeapFunction(import.name)->next[static_cast<int>(RoutingOf(import))];
}

std::uintptr_t OwnCode() { return reinterpret_cast<std::uintptr_t>(&IsOperator); }

// What the import leads to now. A slot that points into its own module may not be bound yet.
void* TargetOf(const Import& import) {
  if (!import.module->image.Holds(AddressOf(*import.slot))) return *import.slot;
  void* const global = dlsym(RTLD_DEFAULT, import.name.data());
  return global != nullptr ? global : *import.slot;
}

std::mutex routing_mutex;

// Hooks the imports that are `wanted`. Another copy of twcore may have put its own hook in a slot,
// before or after ours, so a slot is hooked only once, and the hook keeps its first target.
void HookImports(bool (*wanted)(const Import&)) {
  static auto& hooked = *new std::vector<void**>;  // for as long as the hooks
  const std::vector<Module> modules = LoadedModules();
  const std::vector<Import> imports =
      ImportsOf(modules, [](std::string_view name) { return FindHeapFunction(name) != nullptr; });
  Rebind(imports, [&](const Import& import) -> void* {
    if (!wanted(import) || std::ranges::count(hooked, import.slot) != 0) return nullptr;
    hooked.push_back(import.slot);
    void* const known = NextOf(import).load();
    void* const next = known != nullptr ? known : TargetOf(import);
    void* const hook = HookFor(import, next);
    return hook == next ? nullptr : hook;
  });
  // Other modules now point into this one, so dlclose must leave it.
  const std::string& own = ModuleAt(modules, OwnCode())->path;
  if (!own.empty()) dlopen(own.c_str(), RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

// Whether new gives LP memory, in this module and in the C++ library.
bool IsNewRouted() {
  AreaSource source;
  source.UseSmallPages();
  Arena arena;
  const HeapRoute before = std::exchange(heap_route, {&arena, &source});
  bool is_routed = true;
  try {
    void* volatile block = ::operator new(1);  // volatile: the call must be made
    const std::runtime_error text("allocated inside the C++ library");
    is_routed = Segment::Of(block) != nullptr && Segment::Of(text.what()) != nullptr;
    ::operator delete(block);
  } catch (const std::bad_alloc&) {
    // The LPs will run out of memory too, and say so.
  }
  heap_route = before;
  return is_routed;
}

}  // namespace

void* HookFor(const Import& import, void* next) {
  const HeapFunction* function = FindHeapFunction(import.name);
  const Module& module = *import.module;
  const bool is_always = RoutingOf(import) == Routing::kAlways;
  // This module's own calls of malloc are those that the linker's wrappers pass on. And a module
  // that is the heap must keep its own.
  const bool is_library = module.kind == Module::kOther && !module.image.Holds(OwnCode()) &&
                          !module.image.Holds(AddressOf(next));
  if (function == nullptr || !(is_always || is_library)) return next;
  NextOf(import).store(next);
  return is_always ? function->always : function->in_state_scope;
}

void RouteCxxLibrary() {
  const std::scoped_lock lock(routing_mutex);
  static bool is_hooked = false;
  if (!std::exchange(is_hooked, true)) {
    HookImports([](const Import& import) {
      return import.module->kind == Module::kCxxLibrary && !IsOperator(import.name);
    });
  }
  // Asked each time, since another library's copy of twcore may have routed new to itself.
  if (IsNewRouted()) return;
  HookImports([](const Import& import) { return IsOperator(import.name); });
  if (IsNewRouted()) return;

  if (UnderMemoryChecker() && !UnderValgrind()) {
    throw Error(
        "Clang's sanitizer, or this program, has an operator new that bypasses malloc, so LP state "
        "could not roll back: link AddressSanitizer with -shared-libsan, or build with GCC");
  }
  const std::vector<Module> modules = LoadedModules();
  const Module* owner = ModuleAt(modules, AddressOf(dlsym(RTLD_DEFAULT, "_Znwm")));
  throw Error(fmt::format(
      "{}'s operator new bypasses malloc, so LP state could not roll back: make it call malloc "
      "and free, or remove it",
      owner == nullptr || owner->path.empty() ? "this program" : owner->FileName()));
}

void RouteLibraries() {
  static std::atomic<std::uint64_t> routed_loads{0};
  const DeepInterruptGuard guard;
  const std::uint64_t loads = ModuleLoads();
  if (loads == routed_loads.load()) return;
  const HeapScope heap;
  const std::scoped_lock lock(routing_mutex);
  if (loads == routed_loads.load()) return;
  HookImports([](const Import& import) { return !IsOperator(import.name); });
  routed_loads.store(loads);
}

StateScope::StateScope() { BeginStateScope(); }
StateScope::~StateScope() { EndStateScope(); }

}  // namespace twcore
