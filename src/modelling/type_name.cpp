#include "modelling/type_name.hpp"

#include <array>
#include <utility>

namespace twcore {

std::string PortableTypeName(const detail::EventType& type) {
  // What GCC or Clang writes, and what takes its place.
  constexpr std::array<std::pair<std::string_view, std::string_view>, 12> kSpellings{{
      {"{anonymous}::", ""},
      {"(anonymous namespace)::", ""},
      {"__cxx11::", ""},
      {"long long unsigned int", "unsigned long long"},
      {"long unsigned int", "unsigned long"},
      {"short unsigned int", "unsigned short"},
      {"long int", "long"},
      {"short int", "short"},
      {"> >", ">>"},
      {" *", "*"},
      {" &", "&"},
      {" [", "["},
  }};
  std::string name(TypeName(type));
  for (const auto& [written, wanted] : kSpellings) {
    for (std::size_t at = 0; (at = name.find(written)) != std::string::npos;) {
      name.replace(at, written.size(), wanted);
    }
  }
  // Only GCC names the function that a class is local to.
  const std::size_t function_end = name.rfind(")::");
  const bool is_local = function_end != std::string::npos && !name.ends_with('>');
  return is_local ? name.substr(function_end + 3) : name;
}

}  // namespace twcore
