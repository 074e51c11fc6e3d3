/// @file
/// Another name of twcore/core/bookmark.hpp.
#pragma once

#include <twcore/core/bookmark.hpp>
