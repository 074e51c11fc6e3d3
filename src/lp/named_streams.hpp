// An LP's named random streams.
//
// They are in its arena, so whatever copies and restores the LP does so for them too. No register
// is set aside for them, since every LP would pay for that. Instead the first stream moves the
// count of timers to the arena, and leaves a tagged address in its place.
#pragma once

#include <cstdint>
#include <vector>

#include <twcore/core/types.hpp>

#include "memory/lp_state.hpp"

namespace twcore {

class NamedStreams {
 public:
  // What they are made from, besides their names.
  struct Origin {
    std::uint64_t seed;
    LpId lp;
  };

  struct Saved {
    struct Stream {
      std::uint64_t name;  // its hash
      RandomStream random;
    };

    std::uint64_t timers = 0;
    std::vector<Stream> streams;  // in the order of their hashes
  };

  // Set in the register where it holds an address, and never in a count.
  static constexpr std::uint64_t kTag = std::uint64_t{1} << 63;

  // The first three are for the LP's own code, since they may write or allocate its memory.

  // Counts one more timer, and returns how many there were.
  static std::uint64_t CountTimer(LpRegisters& registers) {
    return (registers.timers & kTag) == 0 ? registers.timers++ : CountTimerInArena(registers);
  }

  // Makes the stream if it is new. It stays at its address for as long as the LP lives.
  static RandomStream& Find(LpRegisters& registers, std::uint64_t name, Origin origin);

  // Streams that `saved` does not have start again.
  static void Load(LpRegisters& registers, const Saved& saved, Origin origin);

  static Saved Save(const LpRegisters& registers);
  static void Reseed(LpRegisters& registers, Origin origin);

 private:
  static std::uint64_t CountTimerInArena(LpRegisters& registers);
};

}  // namespace twcore
