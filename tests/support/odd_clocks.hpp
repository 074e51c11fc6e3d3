#pragma once

#include <array>

#include <twcore/core/types.hpp>

namespace twcore::test {

// How a model's own time, from 0, appears to the engine.
struct Clock {
  Time start = 0;
  Time scale = 1;
  Time silence = 0;  // after 20 units

  Time Of(Time own) const { return start + scale * own + (own >= 20 ? silence : 0); }
};

inline constexpr std::array<Clock, 5> kOddClocks{
    {{.start = 1.7e9}, {.scale = 0x1p-40}, {.scale = 0x1p40}, {.silence = 1e4}, {.silence = 1e9}}};

}  // namespace twcore::test
