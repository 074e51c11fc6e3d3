// A table with no header may have times, or the rows' numbers, where an edge list has nodes.
#pragma once

#include <span>

#include "files/rows.hpp"

namespace twcore {

enum class LeadingTimes { kNone, kPossible, kLikely };

// Whether the rows, which have three cells or more, are a time and then two nodes. `rows` is at the
// first of them. `has_short_header` says that the header names one column too few, as R's does.
LeadingTimes JudgeLeadingTimes(Rows rows, bool has_short_header);

// Whether every row has a Unix time of recent decades there, in seconds or milliseconds.
bool HasUnixTimes(std::span<const SampleRow> rows, std::size_t column);

}  // namespace twcore
