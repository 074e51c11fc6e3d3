#include "calls.hpp"

#include <array>
#include <string_view>

#include "assembly.hpp"
#include "stores.hpp"

namespace probe {
namespace {

// Also with an f or l at the end.
constexpr std::string_view kMaths =
    "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp10 exp2 "
    "expm1 fabs fdim floor fma fmax fmin fmod hypot ilogb ldexp lgamma llrint llround log log10 "
    "log1p log2 logb lrint lround nearbyint nextafter pow remainder rint round scalbn sin sinh "
    "sqrt tan tanh tgamma trunc";

// These write no LP memory, or report it themselves, and call nothing of the model's. Like the
// maths functions they may write globals, such as errno and signgam, which no probe reports.
constexpr std::string_view kHarmless =
    // libc and libgcc
    "bcmp memchr memcmp strchr strcmp strlen strncmp strnlen strrchr strstr abs labs tolower "
    "toupper __errno_location __ctype_* __tls_get_addr __stack_chk_fail __popcountdi2 __udivti3 "
    "__umodti3 __divti3 __modti3 __powidf2 __muldc3 __divdc3 __floattidf __floatuntidf "
    // The allocator reports what it does itself.
    "malloc calloc realloc reallocarray aligned_alloc free strdup strndup rs_malloc rs_calloc "
    "rs_realloc rs_free _Znwm _Znam _ZnwmSt11align_val_t _ZnamSt11align_val_t _ZnwmRKSt9nothrow_t "
    "_ZnamRKSt9nothrow_t _ZdlPv _ZdaPv _ZdlPvm _ZdaPvm _ZdlPvSt11align_val_t _ZdaPvSt11align_val_t "
    "_ZdlPvmSt11align_val_t _ZdaPvmSt11align_val_t _ZdlPvRKSt9nothrow_t "
    // libstdc++
    "_ZSt18_Rb_tree_increment* _ZSt18_Rb_tree_decrement* _ZSt11_Hash_bytesPKvmm __dynamic_cast "
    "__cxa_guard_* _ZNSt6chrono3_V212steady_clock3nowEv _ZNSaIcEC* _ZNSaIcED* "
    // Catching an exception may run its destructor, which has no probes. But the call that threw it
    // was unseen already, unless it is one of this list, whose exceptions own no state of the LP.
    "__cxa_begin_catch __cxa_end_catch __cxa_get_exception_ptr __cxa_rethrow _Unwind_Resume "
    "_ZNSt9exceptionD2Ev __twcore_throw_interrupt __twcore_caught_interrupt "
    // twcore
    "ScheduleNewEvent SetState RootsimStop twcore_schedule_with_priority twcore_lp_count "
    "twcore_request_stop twcore_random_bits twcore_below twcore_uniform twcore_exponential "
    "twcore_normal twcore_gamma twcore_poisson twcore_random_neighbour twcore_heap_begin "
    "twcore_heap_end twcore_state_begin twcore_state_end _ZN6twcore10StateScope* "
    "_ZN6twcore7Context7SendOut* _ZN6twcore7Context7SendRow* _ZNK6twcore7Context* "
    "_ZN6twcore7Context8Schedule* _ZN6twcore7Context8SendStopEv "
    "_ZN6twcore9HeapScope* _ZN6twcore7Context8SendText* twcore_printf twcore_schedule_timer "
    "twcore_cancel _ZN6twcore7Context3Arm* _ZN6twcore7Context6Disarm* twcore_me twcore_use_* "
    "_ZN6twcore7Context11NamedStream* _ZNK6twcore12ArrivalRates5After* "
    // Sanitizers. A frame from __asan_stack_malloc is not LP memory.
    "__asan_handle_no_return __asan_report_* __asan_stack_malloc_* __asan_stack_free_* "
    "__ubsan_handle_* __tsan_read* "
    "__tsan_write* __tsan_unaligned_* "
    "__tsan_func_* __tsan_vptr_*";

// These write so many bytes through their first pointer, which may be `this` or the place of the
// result. sincos writes through its second too.
constexpr std::array<std::pair<int, std::string_view>, 4> kWriteFirstArgument{{
    {4, "frexp frexpf modff sincosf"},
    {8, "modf sincos"},
    {16,
     "_ZNKSt8__detail20_Prime_rehash_policy* _ZN6twcore12RandomStreamC* "
     "_ZN6twcore12RandomStream7Between* _ZN6twcore12RandomStream6Normal* "
     "_ZN6twcore12RandomStream9LogNormal* _ZN6twcore12RandomStream5Gamma* "
     "_ZN6twcore12RandomStream7Weibull* _ZN6twcore12RandomStream6Pareto* "
     "_ZN6twcore12RandomStream7Poisson* _ZN6twcore12RandomStream8Binomial* "
     "_ZN6twcore12RandomStream9Geometric* _ZN6twcore12RandomStream17LogNormalWithMean* "
     "_ZN6twcore12RandomStream10Triangular* _ZN6twcore12RandomStream4Beta*"},
    {56, "_ZNK6twcore8Topology12NeighboursOfEm"},
}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 11> kWrappers{{
    {"memcpy memmove", "memmove"},
    {"memset", "memset"},
    {"strcpy", "strcpy"},
    {"__memcpy_chk __memmove_chk", "memmove_chk"},
    {"__memset_chk", "memset_chk"},
    {"__strcpy_chk", "strcpy_chk"},
    {"_ZNSt8__detail15_List_node_base7_M_hookEPS0_", "list_hook"},
    {"_ZNSt8__detail15_List_node_base9_M_unhookEv", "list_unhook"},
    {"_ZNSt8__detail15_List_node_base11_M_transferEPS0_S1_", "list_transfer"},
    {"_ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_", "tree_insert"},
    {"_ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_", "tree_erase"},
}};

std::string ProbeObject(int bytes) {
  if (bytes <= 16) return StoreProbe("(%rdi)", bytes);
  std::string probes;
  for (int at = 0; at < bytes; at += 8) probes += StoreProbe(std::to_string(at) + "(%rdi)", 8);
  return probes;
}

}  // namespace

std::optional<KnownCall> FindKnownCall(const std::string& symbol) {
  const bool has_width = symbol.ends_with('f') || symbol.ends_with('l');
  if (IsAmong(symbol, kHarmless) || IsAmong(symbol, kMaths) ||
      (has_width && IsAmong(symbol.substr(0, symbol.size() - 1), kMaths))) {
    return KnownCall{"", symbol};
  }
  for (const auto& [bytes, names] : kWriteFirstArgument) {
    if (!IsAmong(symbol, names)) continue;
    const std::string second = symbol.starts_with("sincos") ? StoreProbe("(%rsi)", bytes) : "";
    return KnownCall{ProbeObject(bytes) + second, symbol};
  }
  for (const auto& [names, wrapper] : kWrappers) {
    if (IsAmong(symbol, names)) return KnownCall{"", "__twcore_" + std::string(wrapper)};
  }
  return std::nullopt;
}

}  // namespace probe
