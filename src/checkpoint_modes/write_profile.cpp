#include "checkpoint_modes/write_profile.hpp"

#include "platform/files/bytes.hpp"

namespace twcore {

void WriteProfile::NotePages() {
  checksums_.clear();
  arena_.ForEachArea(0, [this](const std::byte* start, std::size_t bytes, bool has_own_pages) {
    for (std::size_t at = 0; has_own_pages && at < bytes; at += kPageBytes) {
      checksums_.emplace_back(start + at, HashOfBytes(start + at, kPageBytes));
    }
  });
}

void WriteProfile::ComparePages() {
  for (const auto& [page, checksum] : checksums_) {
    if (HashOfBytes(page, kPageBytes) != checksum) NotePage(page);
  }
}

void WriteProfile::Words(std::span<const WordWrite> words) {
  for (const WordWrite& word : words) {
    NoteChunk(arena_.ChunkAt(word.address));
    NotePage(reinterpret_cast<const std::byte*>(word.address));
  }
}

void WriteProfile::Range(std::byte* start, std::size_t bytes, const Arena::Chunk& chunk) {
  NoteChunk(chunk);
  for (std::size_t at = 0; at < bytes; at += kPageBytes) NotePage(start + at);
  NotePage(start + bytes - 1);
  totals_.image_bytes += bytes;
}

void WriteProfile::Anything() {
  totals_.chunk_bytes += arena_.LiveBytes();
  totals_.image_bytes += arena_.LiveBytes();
  ++totals_.pages;  // a guess: library calls tend to write little
}

void WriteProfile::NoteChunk(const Arena::Chunk& chunk) {
  if (chunk.start != nullptr && chunks_.IsNew(chunk.start)) totals_.chunk_bytes += chunk.bytes;
}

void WriteProfile::NotePage(const std::byte* address) {
  const bool is_shared = Segment::Of(address)->PageAt(address).area_tag == 0;
  if (!is_shared && pages_.IsNew(address - AddressOf(address) % SystemPageBytes())) ++totals_.pages;
}

}  // namespace twcore
