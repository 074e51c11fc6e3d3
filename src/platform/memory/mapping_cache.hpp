#pragma once

#include <array>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// While one lives, its thread keeps the mappings of a simulation that ends for the next one. For a
// short run they cost more than its events do: the process maps and unmaps for one thread at a
// time, each unmapping interrupts its other threads, and every page faults again.
class MappingCache {
 public:
  // A mapping is used again only as the same kind, since each leaves it in a state of its own.
  enum Kind { kSmall, kStack, kSlab, kSegment };

  // Up to this size, clearing memory costs less than mapping it.
  static constexpr std::size_t kMostBytesToClear = std::size_t{256} << 10;

  MappingCache();
  ~MappingCache();
  MappingCache(MappingCache&&) = delete;

  // Empty if the thread has none of that size.
  static Mapping Take(Kind kind, std::size_t bytes);

  // Takes it, and clears its first `bytes_to_clear`. Without room for it, it does nothing.
  static void Offer(Kind kind, Mapping& mapping, std::size_t bytes_to_clear = 0);

 private:
  struct Entry {
    Kind kind = kSmall;
    Mapping mapping;
  };

  MappingCache* outer_;
  std::array<Entry, 16> entries_;  // a sequential run has half as many
};

}  // namespace twcore
