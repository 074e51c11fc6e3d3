#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "memory/area_source.hpp"
#include "platform/memory/small_vector.hpp"

namespace twcore {

// An Arena's bookkeeping, after DyMeLoR: areas of equal chunks, and a bitmap of the chunks in use.
// Arena describes the calls that the two have in common.
//
// Invariants:
// 1. Areas are only ever added. A rollback restores the bitmap and leaves them in place.
// 2. A request gets the first free chunk of the oldest area of its class. With (1), the address
//    depends on the bitmap alone, so a replayed event gets the addresses that it got before.
// 3. No bookkeeping lives in the chunks, so a free chunk's bytes never need copying.
class AreaTable {
 public:
  static constexpr std::size_t kMinAlignment = 16;

  struct Chunk {
    std::byte* start = nullptr;
    std::size_t bytes = 0;
    std::size_t bit = 0;  // in the bitmap
  };

  // Names the class of a request: its chunk size, plus 1 if chunks are aligned beyond a page.
  static std::size_t ClassKey(std::size_t size, std::size_t alignment);

  AreaTable() = default;

  // Starts with one area, of one chunk on a shared page.
  AreaTable(std::byte* chunk, std::size_t bytes, bool in_use);

  // Throws std::bad_alloc, with nothing changed.
  void* Allocate(std::size_t key, AreaSource& source);
  bool Free(void* chunk);
  std::size_t SizeOf(const void* chunk) const;
  Chunk ChunkAt(const void* address) const { return ChunkOf(Locate(address)); }
  void Toggle(const void* chunk) { Toggle(Locate(chunk)); }

  template <class Visit>
  std::uint32_t ForEachArea(std::uint32_t first, Visit&& visit) const {
    for (std::uint32_t at = first; at < areas_.size(); ++at) {
      visit(areas_[at].base, areas_[at].chunks * areas_[at].chunk_bytes, areas_[at].has_own_pages);
    }
    return areas_.size();
  }

  void PrefetchTables() const {
    PrefetchRange(areas_.begin(), areas_.size() * sizeof(Area));
    PrefetchRange(bitmap_.begin(), Bitmap().size_bytes());
    PrefetchLine(classes_.begin());
  }

  std::size_t LiveBytes() const { return live_bytes_; }
  std::size_t CopyBytes() const { return live_bytes_ + Bitmap().size_bytes(); }

  std::span<const std::uint64_t> Bitmap() const { return {bitmap_.begin(), bitmap_.size()}; }

  template <class Fill>
  void RestoreBitmap(std::size_t count, Fill&& fill) {
    fill(std::span(bitmap_.begin(), count));
    std::fill(bitmap_.begin() + count, bitmap_.end(), 0);
    Recount();
  }

  // For small chunks, one range covers a bitmap word's chunks in use and the free ones between
  // them, since one large copy is faster than many small ones.
  template <class Visit>
  void ForEachLiveRange(Visit&& visit) const {
    ForEachRange([this](std::uint32_t word) { return bitmap_[word]; }, kCopyHolesUpTo, visit);
  }

  template <class Visit>
  void ForEachMarkedRange(std::span<const std::uint64_t> marks, Visit&& visit) const {
    ForEachRange(
        [&](std::uint32_t word) { return word < marks.size() ? bitmap_[word] & marks[word] : 0; },
        0, visit);
  }

 private:
  // Above this chunk size, copying free chunks costs more than skipping them.
  static constexpr std::size_t kCopyHolesUpTo = 256;
  static constexpr std::uint32_t kNoArea = ~std::uint32_t{0};

  struct Area {
    std::byte* base;
    std::size_t chunk_bytes;
    std::uint32_t first_word;  // in bitmap_
    std::uint32_t next;        // the next younger area of its class
    std::uint16_t chunks;
    std::uint16_t in_use;
    std::uint16_t size_class;  // in classes_
    bool has_own_pages;
    std::uint8_t open_word;  // the words before this one are full

    std::uint32_t Words() const { return (chunks + 63U) / 64; }
    bool Holds(const void* address) const {
      return AddressOf(address) - AddressOf(base) < chunks * chunk_bytes;
    }
  };

  struct SizeClass {
    std::size_t key;
    std::uint32_t first;
    std::uint32_t open;  // the areas before this one are full
  };

  struct Slot {
    std::uint32_t area = kNoArea;
    std::uint32_t chunk = 0;
  };

  template <class BitsOf, class Visit>
  void ForEachRange(BitsOf&& bits_of, std::size_t holes_up_to, Visit&& visit) const {
    for (const Area& area : areas_) {
      for (std::uint32_t word = 0; word < area.Words(); ++word) {
        std::byte* const base = area.base + std::size_t{word} * 64 * area.chunk_bytes;
        for (std::uint64_t bits = bits_of(area.first_word + word); bits != 0;) {
          const auto first = static_cast<unsigned>(std::countr_zero(bits));
          const unsigned last = area.chunk_bytes <= holes_up_to
                                    ? 64 - static_cast<unsigned>(std::countl_zero(bits))
                                    : first + static_cast<unsigned>(std::countr_one(bits >> first));
          visit(base + first * area.chunk_bytes, (last - first) * area.chunk_bytes);
          bits = last == 64 ? 0 : bits >> last << last;
        }
      }
    }
  }

  std::uint32_t AddArea(std::size_t key, std::uint32_t size_class, AreaSource& source);
  void* TakeChunk(Area& area);
  std::uint16_t CountInUse(const Area& area) const;
  void Recount();
  Slot Locate(const void* address) const;
  Chunk ChunkOf(Slot slot) const;
  bool IsInUse(const Chunk& chunk) const {
    return (bitmap_[chunk.bit / 64] >> (chunk.bit % 64) & 1) != 0;
  }
  void Toggle(Slot slot);

  std::size_t live_bytes_ = 0;
  SmallVector<std::uint64_t, 4> bitmap_;
  SmallVector<Area, 4> areas_;
  SmallVector<SizeClass, 3> classes_;
  std::uint32_t shared_bytes_ = 0;  // taken from pages that other LPs use too
};

}  // namespace twcore
