/// @file
/// Another name of twcore/core/report.hpp.
#pragma once

#include <twcore/core/report.hpp>
