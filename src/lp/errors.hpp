#pragma once

#include <cstdint>
#include <exception>
#include <string>

#include <twcore/core/error.hpp>

namespace twcore {

// The start of a ModelError's cause, before that of the failure.
inline constexpr const char* kFailedWhenRunAgain =
    "an event that had succeeded failed when it ran again, so it depends on something outside its "
    "LP; --check finds where: ";

// Why an LP's code has failed, as far as the engine treats causes differently.
enum class FailureCause : std::uint8_t { kOther, kOutOfMemory };

// The failure of an LP's constructor for FailureCause::kOutOfMemory.
class ConstructorOutOfMemory : public ModelError {
 public:
  using ModelError::ModelError;
};

// The lines to print for an error: what() and then its backtrace, if it has one.
std::string ErrorText(const std::exception& error);

// What the exception being handled says, and its cause.
std::string DescribeException();
FailureCause CauseOfException();

}  // namespace twcore
