// Stands in front of libstdc++'s header of this name. Newer releases of that leave the members of
// std::string to the shared library, where no write probe sees them, so each event that changed a
// string would copy its LP's whole state. The value -1 has them compiled with the model.
#pragma GCC system_header

#if _GLIBCXX_RELEASE >= 13
#pragma push_macro("_GLIBCXX_EXTERN_TEMPLATE")
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1
#include_next <bits/basic_string.tcc>
#pragma pop_macro("_GLIBCXX_EXTERN_TEMPLATE")
#else
#include_next <bits/basic_string.tcc>
#endif
