#pragma once

#include <exception>
#include <string>

namespace twcore {

// The start of a ModelError's cause, before that of the failure.
inline constexpr const char* kFailedWhenRunAgain =
    "an event that had succeeded failed when it ran again, so it depends on something outside its "
    "LP; --check finds where: ";

// The lines to print for an error: what() and then its backtrace, if it has one.
std::string ErrorText(const std::exception& error);

// What the exception being handled says.
std::string DescribeException();

}  // namespace twcore
