#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "memory/area_table.hpp"

namespace twcore {

// One LP's memory. Many LPs only ever allocate their own object, so a first small chunk is recorded
// in place, and an AreaTable comes with the second. Both forms keep AreaTable's invariants, and a
// bitmap that was copied before the table existed can be restored afterwards.
class Arena {
 public:
  static constexpr std::size_t kMinAlignment = AreaTable::kMinAlignment;
  static constexpr std::size_t kMaxBytes = std::size_t{1} << 40;

  using Chunk = AreaTable::Chunk;

  Arena() = default;
  ~Arena();
  Arena(Arena&&) = delete;

  // Null when memory is short. `alignment` is a power of two.
  void* Allocate(std::size_t size, std::size_t alignment, AreaSource& source);

  // False, with nothing changed, unless `chunk` is one of this arena's and in use.
  bool Free(void* chunk);

  // For a copy of the process: moves the bookkeeping to new memory, and leaves the old untouched.
  void CopyTables() {
    if (table_ != nullptr) table_ = new AreaTable(*table_);
  }

  // The usable size, or 0 where Free would refuse.
  std::size_t SizeOf(const void* chunk) const;

  // The chunk, in use or not, that holds `address`. Its start is null if it is not this arena's.
  Chunk ChunkAt(const void* address) const {
    if (table_ != nullptr) return table_->ChunkAt(address);
    const bool holds = AddressOf(address) - first_ < first_bytes_;
    return holds ? Chunk{First(), first_bytes_, 0} : Chunk{};
  }

  // Undoes an Allocate or a Free of the chunk.
  void Toggle(const void* chunk) {
    if (table_ != nullptr) return table_->Toggle(chunk);
    is_lone_ ^= 1;
  }

  // Calls visit(start, bytes, has_own_pages) for the areas from `first` on. Returns their count.
  template <class Visit>
  std::uint32_t ForEachArea(std::uint32_t first, Visit&& visit) const {
    if (table_ != nullptr) return table_->ForEachArea(first, visit);
    if (first_ == 0) return 0;
    if (first == 0) visit(First(), std::size_t{first_bytes_}, false);
    return 1;
  }

  std::size_t LiveBytes() const {
    return table_ != nullptr ? table_->LiveBytes() : LoneChunk().size();
  }

  // About what a full copy takes: the chunks in use, and the bitmap. That never shrinks, so it is
  // most of an LP that once had millions of chunks.
  std::size_t CopyBytes() const {
    return table_ != nullptr ? table_->CopyBytes() : LoneChunk().size();
  }

  // The first chunk that it handed out, in use or not, unless that was large. It is usually the
  // LP's own object.
  std::span<const std::byte> FirstChunk() const { return {First(), first_bytes_}; }

  // The arena's only chunk, if that is in use and there is no table. Otherwise empty.
  std::span<std::byte> LoneChunk() const { return {First(), is_lone_ != 0 ? first_bytes_ : 0U}; }

  // All of the allocator's state that rolls back.
  std::span<const std::uint64_t> Bitmap() const {
    static constexpr std::uint64_t kFirstChunk = 1;
    return table_ != nullptr ? table_->Bitmap() : std::span(&kFirstChunk, std::size_t{is_lone_});
  }

  // fill(words) writes a bitmap that had `count` words. Areas added since then are empty.
  template <class Fill>
  void RestoreBitmap(std::size_t count, Fill&& fill) {
    if (table_ != nullptr) return table_->RestoreBitmap(count, fill);
    std::uint64_t word = 0;
    fill(std::span(&word, count));
    is_lone_ = word;
  }

  // Calls visit(start, bytes) for ranges that cover every chunk in use. They depend on the bitmap
  // alone.
  template <class Visit>
  void ForEachLiveRange(Visit&& visit) const {
    if (table_ != nullptr) return table_->ForEachLiveRange(visit);
    if (is_lone_ != 0) visit(First(), std::size_t{first_bytes_});
  }

  // The same for exactly the chunks in use that are set in `marks`, a bitmap that may be shorter.
  template <class Visit>
  void ForEachMarkedRange(std::span<const std::uint64_t> marks, Visit&& visit) const {
    if (table_ != nullptr) return table_->ForEachMarkedRange(marks, visit);
    if (!marks.empty() && (marks[0] & 1) != 0) ForEachLiveRange(visit);
  }

  // Whether the LP has allocated or freed within the last few calls of this function, and so is
  // likely to need its tables again.
  bool IsChurning() {
    const bool is_churning = churn_ != 0;
    churn_ -= is_churning ? 1 : 0;
    return is_churning;
  }

  // Call PrefetchHeader some time before PrefetchTables, which reads the header to find the tables.
  void PrefetchHeader() const {
    if (table_ != nullptr) PrefetchRange(table_, sizeof(AreaTable));
  }
  void PrefetchTables() const {
    if (table_ != nullptr) table_->PrefetchTables();
  }

 private:
  std::byte* First() const { return std::bit_cast<std::byte*>(std::uintptr_t{first_}); }
  void MakeTable();

  AreaTable* table_ = nullptr;
  // Linux maps nothing above 2^48 unless it is asked to, and a small chunk is less than a page.
  static_assert(kPageBytes <= 1U << 12);
  std::uintptr_t first_ : 48 = 0;  // the address of the first chunk, if that is small
  std::size_t first_bytes_ : 12 = 0;
  std::size_t churn_ : 3 = 0;
  std::size_t is_lone_ : 1 = 0;  // the first chunk is in use, and there is no table
};

}  // namespace twcore
