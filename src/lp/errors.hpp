#pragma once

#include <exception>
#include <string>

namespace twcore {

// The lines to print for an error: what() and then its backtrace, if it has one.
std::string ErrorText(const std::exception& error);

// What the exception being handled says.
std::string DescribeException();

}  // namespace twcore
