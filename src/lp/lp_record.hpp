#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

#include "events/local_lp.hpp"
#include "memory/lp_state.hpp"

namespace twcore {

// What both engines keep of an LP.
struct LpRecord {
  // Fetches the start of its object, where most handlers begin.
  [[gnu::always_inline]] void PrefetchObject() const {
    const std::span<const std::byte> object = state.arena.FirstChunk();
    // How many lines an object straddles is too hard to predict for a loop.
    const auto fetch_up_to = [&](std::size_t lines) {
      PrefetchLine(std::bit_cast<const void*>(AddressOf(object.data()) +
                                              std::min(object.size(), lines * kCacheLine) - 1));
    };
    PrefetchLine(state.registers.root);
    fetch_up_to(1);
    if (object.size() <= kCacheLine) return;
    fetch_up_to(2);
    fetch_up_to(3);
    fetch_up_to(4);
  }

  // Then what its first two words seem to point to, such as a vector's ends or a list of
  // neighbours. A wrong guess costs a little time and nothing else.
  void PrefetchPointees() const {
    const std::span<const std::byte> object = state.arena.FirstChunk();
    if (object.empty()) return;
    for (std::size_t at = 0; at < Arena::kMinAlignment; at += sizeof(void*)) {
      std::uintptr_t word = 0;
      std::memcpy(&word, &object[at], sizeof(word));
      constexpr std::uintptr_t kLeast = 1 << 22;  // a miss in the page tables is dear
      const bool is_plausible = (word - kLeast) >> 47 == 0;
      PrefetchLine(is_plausible ? std::bit_cast<const std::byte*>(word) : object.data());
    }
  }

  LpState state;
  std::uint64_t sends = 0;   // EventKey::serial of its next event
  std::uint64_t events = 0;  // every one that it has run, also if that failed or was undone
  std::uint32_t rollbacks = 0;
  bool intact = false;  // constructed, and not left halfway through an event
};

// LPs that lie a fixed distance apart, on their own or inside something larger.
struct LpArray {
  LpRecord& operator[](LocalLp lp) const {
    return *reinterpret_cast<LpRecord*>(reinterpret_cast<std::byte*>(first) + IndexOf(lp) * stride);
  }

  LpRecord* first;
  std::size_t stride;
};

}  // namespace twcore
