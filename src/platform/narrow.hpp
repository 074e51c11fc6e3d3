#pragma once

#include <concepts>
#include <limits>
#include <string>
#include <utility>

#include <twcore/core/error.hpp>

namespace twcore {

// For a size or a count that no stated limit keeps small enough. `what` names it in the Error.
template <std::integral To, std::integral From>
To Narrow(From value, const char* what) {
  if (std::in_range<To>(value)) [[likely]] {
    return static_cast<To>(value);
  }
  throw Error(std::string(what) + " is " + std::to_string(value) + ", and the limit is " +
              std::to_string(std::numeric_limits<To>::max()));
}

}  // namespace twcore
