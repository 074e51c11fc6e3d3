#include "memory/area_table.hpp"

#include <algorithm>
#include <limits>

#include "platform/debug/assert.hpp"

namespace twcore {
namespace {

constexpr std::size_t kMaxChunksPerArea = 4096;  // bounds the search for a free chunk
// The most that one LP takes from shared pages. They save memory, but cannot be tracked.
constexpr std::size_t kMaxSharedBytes = 2 * kPageBytes;

// An Area counts chunks in 16 bits and their words in 8. Arena::kMaxBytes allows about 200 classes.
static_assert(kMaxChunksPerArea <= std::numeric_limits<std::uint16_t>::max() &&
              kMaxChunksPerArea / 64 <= std::numeric_limits<std::uint8_t>::max());

}  // namespace

// Steps of 16 bytes up to 128, then four sizes for each doubling: at most a fifth is wasted.
std::size_t AreaTable::ClassKey(std::size_t size, std::size_t alignment) {
  size = std::max({size, alignment, kMinAlignment});
  if (alignment > kMinAlignment) {
    return std::bit_ceil(size) + (alignment > kPageBytes ? 1 : 0);
  }
  return RoundUp(size, std::max(kMinAlignment, std::bit_floor(size) / 4));
}

AreaTable::AreaTable(std::byte* chunk, std::size_t bytes, bool in_use)
    : shared_bytes_(static_cast<std::uint32_t>(bytes)) {
  areas_.push_back({chunk, bytes, 0, kNoArea, 1, 0, 0, false, 0});
  classes_.push_back({bytes, 0, 0});
  bitmap_.push_back(in_use ? 1 : 0);
  Recount();
}

void* AreaTable::Allocate(std::size_t key, AreaSource& source) {
  std::uint32_t index = 0;
  while (index < classes_.size() && classes_[index].key != key) ++index;

  std::uint32_t open = index < classes_.size() ? classes_[index].open : kNoArea;
  while (open != kNoArea && areas_[open].in_use == areas_[open].chunks) open = areas_[open].next;
  if (open == kNoArea) open = AddArea(key, index, source);
  classes_[index].open = open;
  return TakeChunk(areas_[open]);
}

void* AreaTable::TakeChunk(Area& area) {
  while (bitmap_[area.first_word + area.open_word] == ~std::uint64_t{0}) ++area.open_word;
  std::uint64_t& word = bitmap_[area.first_word + area.open_word];
  const auto bit = static_cast<unsigned>(std::countr_one(word));
  word |= std::uint64_t{1} << bit;
  ++area.in_use;
  live_bytes_ += area.chunk_bytes;
  TWCORE_ASSERT(area.open_word * 64U + bit < area.chunks, "a free chunk lies inside its area");
  TWCORE_ASSERT(area.in_use == CountInUse(area), "an area's count matches its bitmap");
  return area.base + (std::size_t{area.open_word} * 64 + bit) * area.chunk_bytes;
}

std::uint32_t AreaTable::AddArea(std::size_t key, std::uint32_t size_class, AreaSource& source) {
  const std::size_t chunk_bytes = key & ~std::size_t{1};
  const std::size_t natural = chunk_bytes & -chunk_bytes;
  const std::size_t alignment = key == chunk_bytes ? std::min(natural, kPageBytes) : chunk_bytes;

  std::size_t held = 0;
  std::uint32_t youngest = kNoArea;
  if (size_class < classes_.size()) {
    for (std::uint32_t at = classes_[size_class].first; at != kNoArea; at = areas_[at].next) {
      held += areas_[at].chunks;
      youngest = at;
    }
  }
  // A size class quadruples while it is small, then grows by a quarter to limit unused chunks.
  const std::size_t wanted = held * chunk_bytes < 4 * kPageBytes ? held * 3 : held / 4;
  std::size_t chunks = std::clamp<std::size_t>(wanted, 1, kMaxChunksPerArea);

  // What can fail comes first, so that a refusal leaves the arena as it was.
  areas_.reserve(areas_.size() + 1);
  classes_.reserve(size_class + 1);
  const std::uint32_t index = areas_.size();
  std::size_t bytes = chunks * chunk_bytes;
  std::byte* base = nullptr;
  const bool shares = bytes < kPageBytes && shared_bytes_ + bytes <= kMaxSharedBytes;
  if (shares) {
    base = source.TakeShared(bytes, alignment);
    shared_bytes_ += static_cast<std::uint32_t>(bytes);
  } else {
    bytes = RoundUp(bytes, kPageBytes);
    chunks = std::min(bytes / chunk_bytes, kMaxChunksPerArea);
    base = source.TakePages(bytes, std::max(alignment, kPageBytes));
    std::fill_n(&Segment::Of(base)->PageAt(base), bytes / kPageBytes, Segment::Page{index + 1});
  }
  const Area area{.base = base,
                  .chunk_bytes = chunk_bytes,
                  .first_word = bitmap_.size(),
                  .next = kNoArea,
                  .chunks = static_cast<std::uint16_t>(chunks),
                  .in_use = 0,
                  .size_class = static_cast<std::uint16_t>(size_class),
                  .has_own_pages = !shares,
                  .open_word = 0};
  bitmap_.resize(bitmap_.size() + area.Words());

  areas_.push_back(area);
  if (youngest == kNoArea) {
    classes_.push_back({key, index, index});
  } else {
    areas_[youngest].next = index;
  }
  return index;
}

AreaTable::Slot AreaTable::Locate(const void* address) const {
  const Segment* segment = Segment::Of(address);
  if (segment == nullptr) return {};
  std::uint32_t index = segment->PageAt(address).area_tag - 1;
  if (index == kNoArea) {
    index = 0;
    while (index < areas_.size() && !areas_[index].Holds(address)) ++index;
  }
  if (index >= areas_.size() || !areas_[index].Holds(address)) return {};
  const Area& area = areas_[index];
  return {index, static_cast<std::uint32_t>((AddressOf(address) - AddressOf(area.base)) /
                                            area.chunk_bytes)};
}

AreaTable::Chunk AreaTable::ChunkOf(Slot slot) const {
  if (slot.area == kNoArea) return {};
  const Area& area = areas_[slot.area];
  return {area.base + slot.chunk * area.chunk_bytes, area.chunk_bytes,
          std::size_t{area.first_word} * 64 + slot.chunk};
}

bool AreaTable::Free(void* chunk) {
  const Slot slot = Locate(chunk);
  const Chunk found = ChunkOf(slot);
  if (found.start == nullptr || found.start != chunk || !IsInUse(found)) return false;
  Toggle(slot);
  return true;
}

void AreaTable::Toggle(Slot slot) {
  Area& area = areas_[slot.area];
  TWCORE_ASSERT(area.in_use == CountInUse(area), "an area's count matches its bitmap");
  const std::uint64_t bit = std::uint64_t{1} << (slot.chunk % 64);
  if (((bitmap_[area.first_word + slot.chunk / 64] ^= bit) & bit) != 0) {
    ++area.in_use;
    live_bytes_ += area.chunk_bytes;
    return;
  }
  --area.in_use;
  live_bytes_ -= area.chunk_bytes;
  area.open_word = std::min(area.open_word, static_cast<std::uint8_t>(slot.chunk / 64));
  SizeClass& size_class = classes_[area.size_class];
  size_class.open = std::min(size_class.open, slot.area);
}

std::size_t AreaTable::SizeOf(const void* chunk) const {
  const Chunk found = ChunkAt(chunk);
  return found.start != nullptr && found.start == chunk && IsInUse(found) ? found.bytes : 0;
}

std::uint16_t AreaTable::CountInUse(const Area& area) const {
  int in_use = 0;
  for (std::uint32_t word = 0; word < area.Words(); ++word) {
    in_use += std::popcount(bitmap_[area.first_word + word]);
  }
  return static_cast<std::uint16_t>(in_use);
}

void AreaTable::Recount() {
  live_bytes_ = 0;
  for (Area& area : areas_) {
    area.in_use = CountInUse(area);
    TWCORE_ASSERT(area.in_use <= area.chunks, "a restored bitmap fits its area");
    area.open_word = 0;
    live_bytes_ += area.in_use * area.chunk_bytes;
  }
  for (SizeClass& size_class : classes_) size_class.open = size_class.first;
}

}  // namespace twcore
