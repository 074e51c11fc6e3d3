/// @file
/// Another name of twcore/core/report.hpp.
#include <twcore/core/report.hpp>
