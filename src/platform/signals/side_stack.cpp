// Built without sanitizers: the frames that start a context never return, which would unbalance
// their shadow stacks.
#include "platform/signals/side_stack.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <boost/context/fiber.hpp>

#include <algorithm>
#include <exception>

#include <twcore/core/error.hpp>

#include "platform/cpus/processor.hpp"
#include "platform/memory/mapping_cache.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier): AddressSanitizer's, if it is linked
extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom,
                                                  std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** bottom,
                                                   std::size_t* size);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* start, std::size_t size);
}
// NOLINTEND(bugprone-reserved-identifier)

#if __has_include(<valgrind/valgrind.h>)
#include <valgrind/valgrind.h>
#else
#define VALGRIND_STACK_REGISTER(first, last) 0U
#define VALGRIND_STACK_DEREGISTER(id) static_cast<void>(id)
#endif

namespace twcore {
namespace {

// The process's stack limit, kept within 8 to 256 MiB.
std::size_t StackBytes() {
  rlimit limit{};
  getrlimit(RLIMIT_STACK, &limit);
  return std::clamp<std::size_t>(limit.rlim_cur, std::size_t{8} << 20, std::size_t{256} << 20);
}

// Lends Boost.Context a stack that stays ours.
struct Lender {
  // NOLINTBEGIN(readability-identifier-naming)
  boost::context::stack_context allocate() const { return stack; }
  void deallocate(boost::context::stack_context&) const {}
  // NOLINTEND(readability-identifier-naming)

  boost::context::stack_context stack;
};

}  // namespace

SideStack::SideStack() {
  if (HasShadowStack()) {  // the first return after a switch would kill the process
    throw Error(
        "workers switch stacks, which a shadow stack forbids; turn it off with "
        "GLIBC_TUNABLES=glibc.cpu.hwcaps=-SHSTK");
  }
  const std::size_t bytes = kGuardBytes + StackBytes();
  memory_ = MappingCache::Take(MappingCache::kStack, bytes);
  if (memory_.Data() == nullptr) {
    memory_ = Mapping(bytes, kGuardBytes);
    madvise(memory_.Data(), memory_.Size(), MADV_NOHUGEPAGE);
    if (mprotect(memory_.Data(), kGuardBytes, PROT_NONE) != 0) throw std::bad_alloc();
  }
  valgrind_id_ =
      VALGRIND_STACK_REGISTER(memory_.Data() + kGuardBytes, memory_.Data() + memory_.Size() - 1);
}

SideStack::~SideStack() {
  VALGRIND_STACK_DEREGISTER(valgrind_id_);
  MappingCache::Offer(MappingCache::kStack, memory_);
}

void SideStack::ForgetAbandonedFrames() const {
  if (__asan_unpoison_memory_region == nullptr) return;
  const std::byte* bottom = memory_.Data() + kGuardBytes;
  const auto* here = static_cast<const std::byte*>(__builtin_frame_address(0));
  __asan_unpoison_memory_region(bottom, static_cast<std::size_t>(here - bottom));
}

void SideStack::Run(const std::function<void()>& body) {
  const bool sanitized = __sanitizer_start_switch_fiber != nullptr;
  Lender lender;
  lender.stack.sp = memory_.Data() + memory_.Size();
  lender.stack.size = memory_.Size() - kGuardBytes;
  std::exception_ptr error;
  const auto on_side = [&](boost::context::fiber&& caller) {
    const void* bottom = nullptr;
    std::size_t size = 0;
    if (sanitized) __sanitizer_finish_switch_fiber(nullptr, &bottom, &size);
    try {
      body();
    } catch (...) {
      error = std::current_exception();
    }
    if (sanitized) __sanitizer_start_switch_fiber(nullptr, bottom, size);
    return std::move(caller);
  };
  boost::context::fiber side(std::allocator_arg, Lender(lender), on_side);
  void* fake_stack = nullptr;
  if (sanitized) {
    __sanitizer_start_switch_fiber(&fake_stack, memory_.Data() + kGuardBytes, lender.stack.size);
  }
  std::move(side).resume();
  if (sanitized) __sanitizer_finish_switch_fiber(fake_stack, nullptr, nullptr);
  if (error) std::rethrow_exception(error);
}

}  // namespace twcore
