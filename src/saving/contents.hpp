// The two ends of a saved run's file: a header of a fixed size, and the table of contents.
// docs/saved-runs.md describes the format.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "platform/files/file_descriptor.hpp"
#include "run/run.hpp"
#include "saving/description.hpp"

namespace twcore {

inline constexpr std::uint64_t kHeaderBytes = 36;

// A larger block needs fewer system calls, but falls out of the cache between its copy and its sum.
inline constexpr std::size_t kMostBlockBytes = std::size_t{512} << 10;

struct Block {
  std::uint64_t offset;
  std::uint32_t bytes;
  std::uint32_t checksum;
};

// The records of some LPs, which one thread reads. Only the last record may reach beyond the first
// block.
struct Part {
  std::uint32_t lps = 0;
  std::uint32_t least_lp = ~std::uint32_t{0};
  std::uint32_t greatest_lp = 0;
  std::vector<Block> blocks;
};

void WriteParts(const std::vector<Part>& parts, ByteWriter& out);
void ReadParts(ByteReader& in, std::vector<Part>& parts);  // appends them

struct Contents {
  struct Output {
    std::string path;
    OutputFile::Extent extent;
  };
  static constexpr std::array kOutputNames{"series", "trace", "output"};

  // `offset` is where the blocks end. Throws std::system_error.
  void WriteTo(const FileDescriptor& file, std::uint64_t offset) const;

  // Throws std::runtime_error with the cause. It keeps the snapshot schedule only if that has
  // `snapshot_period`.
  static Contents ReadFrom(const FileDescriptor& file, Time snapshot_period);

  Description description;
  RunPoint point;
  SeriesWriter::Saved series;
  std::array<std::optional<Output>, kOutputNames.size()> outputs;
  std::vector<Part> parts;
  SavedTables tables = {};
  std::uint32_t version = detail::kSavedRunFormat;
};

[[noreturn]] void ThrowDamaged(const std::string& cause);

}  // namespace twcore
