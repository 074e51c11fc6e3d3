#pragma once

#include <vector>

#include "tracking/address_table.hpp"
#include "tracking/probes.hpp"

namespace twcore {

// Measures what a few events in a row write, so that the policy can price the modes not in use.
class WriteProfile final : public WriteSink {
 public:
  // A chunk or page counts once.
  struct Totals {
    std::size_t chunk_bytes = 0;
    std::size_t pages = 0;
    std::size_t image_bytes = 0;  // that an undo block would copy, beside single words
  };

  explicit WriteProfile(const Arena& arena) : arena_(arena) {}

  const Totals& Get() const { return totals_; }

  // With no probes, dirty pages are found by checksum: call these around each event.
  void NotePages();
  void ComparePages();

  void Words(std::span<const WordWrite> words) override;
  void Range(std::byte* start, std::size_t bytes, const Arena::Chunk& chunk) override;
  void Anything() override;
  void Allocated(const Arena::Chunk& chunk) override { NoteChunk(chunk); }
  void Freed(const Arena::Chunk& chunk) override { totals_.image_bytes += chunk.bytes; }

 private:
  void NoteChunk(const Arena::Chunk& chunk);
  void NotePage(const std::byte* address);

  const Arena& arena_;
  AddressTable chunks_;
  AddressTable pages_;
  Totals totals_;
  std::vector<std::pair<const std::byte*, std::uint64_t>> checksums_;
};

}  // namespace twcore
