#pragma once

#include <string>
#include <utility>

namespace twcore {

// What a number counts when it is written with no unit.
enum class Unit { kNone, kSeconds, kBytes, kShare };

// Splits "512 MiB" into "512" and 2^20. A text with no unit comes back whole, with 1.
std::pair<std::string, double> SplitUnit(const std::string& text, Unit unit);

// Such as "seconds". It is empty for kNone.
const char* NameOf(Unit unit);

// Such as "ms, s, min or h", for messages.
const char* UnitNames(Unit unit);

}  // namespace twcore
