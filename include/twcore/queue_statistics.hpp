/// @file
/// Another name of twcore/processes/queue_statistics.hpp.
#pragma once

#include <twcore/processes/queue_statistics.hpp>
