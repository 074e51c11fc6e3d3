/// @file
/// Another name of twcore/core/bookmark.hpp.
#include <twcore/core/bookmark.hpp>
