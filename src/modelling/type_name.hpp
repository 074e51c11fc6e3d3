#pragma once

#include <string>
#include <string_view>

#include <twcore/detail/model.hpp>

namespace twcore {

// As it is written in the source, with its namespaces.
inline std::string_view TypeName(const detail::EventType& type) {
  const std::string_view signature = type.signature;
  return signature.substr(0, signature.rfind(']')).substr(signature.find("T = ") + 4);
}

// The same, as far as can be, whether GCC or Clang has compiled it.
std::string PortableTypeName(const detail::EventType& type);

// What to call a process whose function the compiler names so.
inline std::string_view ProcessName(const char* function) {
  const std::string_view name = function;
  // Only GCC adds a template's arguments.
  return name.starts_with("operator()") ? "lambda" : name.substr(0, name.find('<'));
}

}  // namespace twcore
