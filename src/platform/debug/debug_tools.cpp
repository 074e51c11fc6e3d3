#include "platform/debug/debug_tools.hpp"

#include <link.h>

#include <string_view>

#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#endif

// NOLINTBEGIN(bugprone-reserved-identifier): each is null unless its sanitizer is linked
extern "C" {
[[gnu::weak]] int __asan_address_is_poisoned(const volatile void* address);
[[gnu::weak]] void __tsan_acquire(void* address);
[[gnu::weak]] void __msan_unpoison(const volatile void* start, std::size_t size);
[[gnu::weak]] void __lsan_ignore_object(const void* block);
}
// NOLINTEND(bugprone-reserved-identifier)

namespace twcore {
namespace {

#if defined(__SANITIZE_THREAD__)
constexpr bool kBuiltWithThreadSanitizer = true;
#elif defined(__has_feature)
constexpr bool kBuiltWithThreadSanitizer = __has_feature(thread_sanitizer);
#else
constexpr bool kBuiltWithThreadSanitizer = false;
#endif

// Valgrind preloads a library for its core and one for the tool. Looking for these needs no header,
// and tells Memcheck from the profilers.
bool HasPreloaded(std::string_view name) {
  const auto matches = [](dl_phdr_info* module, std::size_t, void* wanted) {
    const std::string_view path = module->dlpi_name;
    return path.find(*static_cast<std::string_view*>(wanted)) != std::string_view::npos ? 1 : 0;
  };
  return dl_iterate_phdr(matches, &name) != 0;
}

}  // namespace

bool UnderValgrind() {
  static const bool found = HasPreloaded("/vgpreload_core-");
  return found;
}

bool UnderThreadSanitizer() { return __tsan_acquire != nullptr; }

bool UnderMemoryChecker() {
  return __asan_address_is_poisoned != nullptr || UnderThreadSanitizer() ||
         __msan_unpoison != nullptr || UnderValgrind();
}

const char* HeapCheckerName() {
  if (__asan_address_is_poisoned != nullptr) return "AddressSanitizer";
  return UnderValgrind() && HasPreloaded("/vgpreload_memcheck-") ? "Valgrind" : nullptr;
}

bool IsThreadSanitizerBlind() { return UnderThreadSanitizer() && !kBuiltWithThreadSanitizer; }

void MarkInitialised([[maybe_unused]] const void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(VALGRIND_MAKE_MEM_DEFINED)
  VALGRIND_MAKE_MEM_DEFINED(start, bytes);
#endif
}

void ExcuseLeak(const void* block) {
  if (__lsan_ignore_object != nullptr) __lsan_ignore_object(block);
}

}  // namespace twcore
