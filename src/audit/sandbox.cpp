#include "audit/sandbox.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "memory/library_heap.hpp"

namespace twcore {
namespace {

Sandbox* sandbox = nullptr;  // for the stand-ins, and set only in the child

// Sandbox::Plan sets this and `real_inputs`, on any thread, and always to the same values.
std::atomic<std::size_t (*)(void*)> real_usable_size{nullptr};

void* Malloc(std::size_t bytes) { return sandbox->Allocate(bytes, 1); }
void* AlignedAlloc(std::size_t align, std::size_t bytes) { return sandbox->Allocate(bytes, align); }
void Free(void* block) { sandbox->Free(block, AddressOf(__builtin_return_address(0))); }
std::size_t UsableSize(void* block) { return sandbox->SizeOf(block); }

void* Calloc(std::size_t count, std::size_t size) {
  std::size_t bytes = 0;
  void* block = __builtin_mul_overflow(count, size, &bytes) ? nullptr : Malloc(bytes);
  return block == nullptr ? nullptr : std::memset(block, 0, bytes);
}

void* Realloc(void* block, std::size_t bytes) {
  void* moved = Malloc(bytes);
  if (moved == nullptr || block == nullptr) return moved;
  std::memcpy(moved, block, std::min(bytes, UsableSize(block)));
  sandbox->Free(block, AddressOf(__builtin_return_address(0)));
  return moved;
}

int PosixMemalign(void** block, std::size_t alignment, std::size_t bytes) {
  *block = AlignedAlloc(alignment, bytes);
  return *block == nullptr ? ENOMEM : 0;
}

// With one thread no lock is needed, and one that another thread held would never be free.
int Succeed() { return 0; }
void DoNothing() {}
void Leave(int status) { _exit(status); }

struct Input {
  const char* symbol;
  const char* name;
  bool has_state;  // which the call changes
};

constexpr std::array kInputs{
    Input{"rand", "rand", true},
    Input{"random", "random", true},
    Input{"drand48", "drand48", true},
    Input{"lrand48", "lrand48", true},
    Input{"mrand48", "mrand48", true},
    Input{"time", "the clock", false},
    Input{"clock", "the clock", false},
    Input{"clock_gettime", "the clock", false},
    Input{"gettimeofday", "the clock", false},
    Input{"getrandom", "getrandom()", false},
    Input{"_ZNSt13random_device9_M_getvalEv", "std::random_device", false}};
std::array<std::atomic<void*>, kInputs.size()> real_inputs{};

// Each takes up to three words, and returns one, or drand48 a double.
template <std::size_t Index>
auto ReadInput(long first, long second, long third) {
  constexpr Input kInput = kInputs[Index];
  using Result = std::conditional_t<std::string_view(kInput.symbol) == "drand48", double, long>;
  sandbox->NoteCall(kInput.name, kInput.has_state);
  return reinterpret_cast<Result (*)(long, long, long)>(real_inputs[Index].load())(first, second,
                                                                                   third);
}

using StandIn = std::pair<std::string_view, void*>;

template <class Function>
StandIn Replace(std::string_view name, Function* function) {
  return {name, reinterpret_cast<void*>(function)};
}

template <std::size_t... Index>
auto MakeStandIns(std::index_sequence<Index...>) {
  std::array all{Replace("malloc", Malloc),
                 Replace("calloc", Calloc),
                 Replace("realloc", Realloc),
                 Replace("free", Free),
                 Replace("aligned_alloc", AlignedAlloc),
                 Replace("memalign", AlignedAlloc),
                 Replace("posix_memalign", PosixMemalign),
                 Replace("malloc_usable_size", UsableSize),
                 Replace("pthread_mutex_lock", Succeed),
                 Replace("pthread_mutex_trylock", Succeed),
                 Replace("pthread_mutex_unlock", Succeed),
                 Replace("pthread_rwlock_rdlock", Succeed),
                 Replace("pthread_rwlock_wrlock", Succeed),
                 Replace("pthread_rwlock_tryrdlock", Succeed),
                 Replace("pthread_rwlock_trywrlock", Succeed),
                 Replace("pthread_rwlock_unlock", Succeed),
                 Replace("mcount", DoNothing),  // of -pg
                 Replace("_mcount", DoNothing),
                 Replace("__fentry__", DoNothing),
                 Replace("exit", Leave),
                 Replace("quick_exit", Leave),
                 Replace(kInputs[Index].symbol, ReadInput<Index>)...};
  std::ranges::sort(all, {}, &StandIn::first);
  return all;
}

void* StandInFor(std::string_view name) {
  static const auto stand_ins = MakeStandIns(std::make_index_sequence<kInputs.size()>());
  const auto found = std::ranges::lower_bound(stand_ins, name, {}, &StandIn::first);
  return found != stand_ins.end() && found->first == name ? found->second : nullptr;
}

}  // namespace

Sandbox::Plan::Plan()
    : modules(LoadedModules()),
      imports(
          ImportsOf(modules, [](std::string_view name) { return StandInFor(name) != nullptr; })),
      streams(static_cast<void**>(dlsym(RTLD_DEFAULT, "_IO_list_all"))) {
  if (real_usable_size.load() != nullptr) return;
  // The next definition, since the program's own may be a stub that goes through its import.
  const auto find = [](const char* symbol) {
    void* next = dlsym(RTLD_NEXT, symbol);
    return next != nullptr ? next : dlsym(RTLD_DEFAULT, symbol);
  };
  for (std::size_t at = 0; at < kInputs.size(); ++at) real_inputs[at] = find(kInputs[at].symbol);
  real_usable_size =
      reinterpret_cast<std::size_t (*)(void*)>(dlsym(RTLD_DEFAULT, "malloc_usable_size"));
}

Sandbox::Sandbox(const Plan& plan, std::span<const AddressRange> unwatched,
                 std::span<const AddressRange> lawful)
    : plan_(plan) {
  sandbox = this;
  Rebind(plan.imports,
         [](const Import& import) { return HookFor(import, StandInFor(import.name)); });
  // An allocator that is linked into the program is called directly, and cannot be replaced.
  if (!heap_.Holds(SystemAllocate(1))) return;
  watch_.emplace();
  watch_->LeaveUnwatched(heap_.RangeOf(AuditHeap::kUnwatched));
  for (const AddressRange range : unwatched) watch_->LeaveUnwatched(range);
  for (const AddressRange range : lawful) watch_->Allow(range);
  AllowStreams();
}

// Printing from a handler repeats lines, but changes no result.
void Sandbox::AllowStreams() {
  constexpr std::size_t kStreamBytes = 472;  // with its lock and its state for wide characters
  if (plan_.streams == nullptr) return;
  for (auto* file = static_cast<FILE*>(*plan_.streams); file != nullptr; file = file->_chain) {
    watch_->Allow({AddressOf(file), AddressOf(file) + kStreamBytes});
    watch_->Allow({AddressOf(file->_IO_buf_base), AddressOf(file->_IO_buf_end)});
  }
}

bool Sandbox::Start(std::uintptr_t model_code) {
  heap_route.watcher = this;
  return watch_ && ChildProcess::Confine() && watch_->Start(plan_.modules, model_code);
}

void Sandbox::BeginEvent() {
  new_blocks_ = heap_.EndOfUsed(AuditHeap::kWatched);
  watch_->BeginEvent();
}

std::optional<Finding> Sandbox::EndEvent() {
  watch_->Forget({new_blocks_, heap_.EndOfUsed(AuditHeap::kWatched)});
  if (std::optional<Finding> write = watch_->EndEvent()) return write;
  if (finding_ || library_blocks_.empty()) return finding_;
  return Finding{.kind = Finding::kLibraryBlock, .code = library_blocks_[0].caller};
}

// What is allocated under a HeapScope outlives the event, and is watched in later ones.
void* Sandbox::Allocate(std::size_t bytes, std::size_t alignment) {
  const bool outlives = heap_route.arena != nullptr && heap_route.heap_scopes != 0 &&
                        heap_route.interrupt_guards <= heap_route.initialisers;
  return heap_.Allocate(bytes, alignment, outlives ? AuditHeap::kWatched : AuditHeap::kUnwatched);
}

void Sandbox::Free(void* block, std::uintptr_t caller) {
  if (block == nullptr) return;
  if (!heap_.Holds(block)) {
    const Module* module = ModuleAt(plan_.modules, caller);
    const bool is_libc = module != nullptr && module->kind < Module::kCxxLibrary;
    if (!heap_route.IsModelInLp() || is_libc || finding_) return;
    finding_ = Finding{.kind = Finding::kFree, .address = AddressOf(block), .code = caller};
    return;
  }
  auto* noted = std::ranges::find(library_blocks_, block, &LibraryBlock::block);
  if (noted != library_blocks_.end()) *noted = library_blocks_.pop_back();
  heap_.Free(block);
}

std::size_t Sandbox::SizeOf(void* block) const {
  return heap_.Holds(block) ? AuditHeap::SizeOf(block) : real_usable_size.load()(block);
}

void Sandbox::LibraryAllocated(void* block, std::uintptr_t caller) noexcept {
  library_blocks_.push_back({block, caller});
}

void Sandbox::NoteCall(const char* function, bool has_state) {
  if (!heap_route.IsModelInLp()) return;
  if (!has_state) input_ = function;
  if (has_state && !finding_) finding_ = Finding{.kind = Finding::kRandom, .function = function};
}

}  // namespace twcore
