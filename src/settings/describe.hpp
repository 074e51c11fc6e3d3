#pragma once

#include <string>

#include "settings/command_line.hpp"

namespace twcore {

// A program's options and settings as JSON, for --describe. docs/settings.md has the format.
std::string DescribeAsJson(const CommandLine& command_line);

}  // namespace twcore
