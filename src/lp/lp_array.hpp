#pragma once

#include "lp/executor.hpp"

namespace twcore {

// LPs that lie a fixed distance apart, on their own or inside something larger.
struct LpArray {
  LpRecord& operator[](std::uint32_t id) const {
    return *reinterpret_cast<LpRecord*>(reinterpret_cast<std::byte*>(first) + id * stride);
  }

  LpRecord* first;
  std::size_t stride;
};

}  // namespace twcore
