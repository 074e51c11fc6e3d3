// Standard strings and containers pass between a model and the library, so both must be compiled
// with the same layouts. Each file that includes this refers to two functions, named after its own
// flags. The library defines those for its flags, so a mismatch is a link error that says why.
#pragma once

#include <cstddef>  // defines the standard library's macros

extern "C" {

#if defined(_GLIBCXX_DEBUG)
void twcore_must_be_built_with_GLIBCXX_DEBUG_if_the_model_is();
#define TWCORE_CONTAINER_ABI twcore_must_be_built_with_GLIBCXX_DEBUG_if_the_model_is
#else
void twcore_must_be_built_without_GLIBCXX_DEBUG_if_the_model_is();
#define TWCORE_CONTAINER_ABI twcore_must_be_built_without_GLIBCXX_DEBUG_if_the_model_is
#endif

#if defined(_LIBCPP_VERSION)
#error "twcore needs libstdc++, not libc++: compile with -stdlib=libstdc++"
#elif _GLIBCXX_USE_CXX11_ABI
void twcore_must_be_built_with_GLIBCXX_USE_CXX11_ABI_1_if_the_model_is();
#define TWCORE_STRING_ABI twcore_must_be_built_with_GLIBCXX_USE_CXX11_ABI_1_if_the_model_is
#else
void twcore_must_be_built_with_GLIBCXX_USE_CXX11_ABI_0_if_the_model_is();
#define TWCORE_STRING_ABI twcore_must_be_built_with_GLIBCXX_USE_CXX11_ABI_0_if_the_model_is
#endif

}  // extern "C"

namespace twcore::detail {

// `retain` keeps the references under --gc-sections.
[[gnu::used, gnu::retain]] static void (*const kContainerAbi)() = TWCORE_CONTAINER_ABI;
[[gnu::used, gnu::retain]] static void (*const kStringAbi)() = TWCORE_STRING_ABI;

struct PaddedPair {
  char first;
  void* second;
};
static_assert(sizeof(PaddedPair) == 2 * sizeof(void*),
              "twcore's headers cannot be compiled under -fpack-struct or #pragma pack");

}  // namespace twcore::detail
