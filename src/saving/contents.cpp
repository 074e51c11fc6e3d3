#include "saving/contents.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>

#include "platform/files/atomic_file.hpp"
#include "platform/files/crc32c.hpp"

namespace twcore {
namespace {

// As in PNG, a transfer that changes line ends or drops the eighth bit spoils this.
constexpr std::string_view kMagic = "\x89twcore\n";

// Enough for a file of several terabytes.
constexpr std::uint64_t kMostContentsBytes = std::uint64_t{1} << 29;

void Require(bool holds, const char* cause) {
  if (!holds) throw std::out_of_range(cause);
}

bool GetFlag(ByteReader& in) { return in.Get<std::uint8_t>() != 0; }

template <class Value>
bool PutFlag(ByteWriter& out, const std::optional<Value>& value) {
  out.Put<std::uint8_t>(value ? 1 : 0);
  return value.has_value();
}

void WritePoint(const RunPoint& point, ByteWriter& out) {
  out.Put(point.now);
  out.Put(point.events);
  out.Put(point.edits);
  out.Put<std::uint8_t>(!point.ending ? 0 : point.ending == StopReason::kOnGvt ? 1 : 2);
  if (PutFlag(out, point.tie_seed)) out.Put(*point.tie_seed);
  if (PutFlag(out, point.snapshots)) point.snapshots->Write(out);
}

RunPoint ReadPoint(ByteReader& in, LpId lps, Time snapshot_period) {
  RunPoint point;
  point.now = in.Get<Time>();
  point.events = in.Get<std::uint64_t>();
  point.edits = in.Get<std::uint64_t>();
  Require(point.now >= 0 && point.now < kNever && point.events >> 63 == 0,
          "its time or its count of events is impossible");
  if (const auto ending = in.Get<std::uint8_t>()) {
    point.ending = ending == 1 ? StopReason::kOnGvt : StopReason::kRequested;
  }
  if (GetFlag(in)) point.tie_seed = in.Get<std::uint64_t>();
  if (GetFlag(in)) point.snapshots = SnapshotSchedule::Read(in, lps, snapshot_period, point.now);
  return point;
}

void WriteSeries(const SeriesWriter::Saved& series, ByteWriter& out) {
  out.Put(series.rows);
  out.Put<std::uint64_t>(series.sample.columns.size());
  for (const std::string& column : series.sample.columns) out.PutText(column);
  out.Put<std::uint64_t>(series.sample.rows.size());
  for (const std::vector<double>& row : series.sample.rows) {
    for (const double value : row) out.Put(value);
  }
}

SeriesWriter::Saved ReadSeries(ByteReader& in) {
  SeriesWriter::Saved series;
  series.rows = in.Get<std::uint64_t>();
  series.sample.columns.resize(in.GetCount(8));
  Require(!series.sample.columns.empty(), "its series has no column");
  for (std::string& column : series.sample.columns) column = in.GetText();
  series.sample.rows.resize(in.GetCount(8 * series.sample.columns.size()));
  Require(series.sample.rows.size() < SeriesWriter::kMostSampledRows, "its series is too long");
  for (std::vector<double>& row : series.sample.rows) {
    row.resize(series.sample.columns.size());
    for (double& value : row) value = in.Get<double>();
  }
  return series;
}

// The blocks must fill the file exactly, so reading them costs no more than its size.
void RequireTiling(const std::vector<Part>& parts, LpId lps, std::uint64_t end) {
  std::vector<Block> blocks;
  for (const Part& part : parts) {
    Require(!part.blocks.empty() && part.lps <= lps, "its parts have too many LPs");
    lps -= part.lps;
    blocks.insert(blocks.end(), part.blocks.begin(), part.blocks.end());
  }
  Require(lps == 0, "its parts have too few LPs");
  std::ranges::sort(blocks, {}, &Block::offset);
  std::uint64_t offset = kHeaderBytes;
  for (const Block& block : blocks) {
    Require(block.offset == offset && block.bytes != 0 && block.bytes <= kMostBlockBytes,
            "its blocks do not follow each other");
    offset += block.bytes;
  }
  Require(offset == end, "its blocks do not fill it");
}

struct RawContents {
  std::string table;
  std::uint64_t offset;  // where that starts
  std::uint32_t version;
};

RawContents ReadChecked(const FileDescriptor& file) {
  struct stat status {};
  if (!file.IsOpen() || fstat(file.Get(), &status) != 0) ThrowErrno();
  if (!S_ISREG(status.st_mode)) throw std::runtime_error("it is not an ordinary file");
  const auto size = static_cast<std::uint64_t>(status.st_size);
  std::string header(std::min(size, kHeaderBytes), '\0');
  if (!file.ReadAt(0, header.data(), header.size())) ThrowErrno();
  if (size == 0) throw std::runtime_error("it is empty");
  if (!kMagic.starts_with(header.substr(0, kMagic.size()))) {
    throw std::runtime_error("it is not a run that twcore has saved");
  }
  if (size < kHeaderBytes) throw std::runtime_error("it is cut short, within its header");

  ByteReader in(std::string_view(header).substr(kMagic.size()));
  const auto version = in.Get<std::uint32_t>();
  if (version > detail::kSavedRunFormat) {
    throw std::runtime_error(fmt::format(
        "its format version is {}, and twcore {} reads up to version {}; use a newer twcore",
        version, Version(), detail::kSavedRunFormat));
  }
  const auto offset = in.Get<std::uint64_t>();
  const auto bytes = in.Get<std::uint64_t>();
  const auto checksum = in.Get<std::uint32_t>();
  if (in.Get<std::uint32_t>() != Crc32c(header.substr(0, kHeaderBytes - 4)) || version == 0) {
    ThrowDamaged("the checksum of its header is wrong");
  }
  if (bytes > kMostContentsBytes || offset >> 63 != 0) {
    ThrowDamaged("its header has an impossible length");
  }
  if (offset + bytes != size) {
    throw std::runtime_error(fmt::format("it is {}: it has {} bytes, and should have {}",
                                         size < offset + bytes ? "cut short" : "too long", size,
                                         offset + bytes));
  }
  std::string table(bytes, '\0');
  if (!file.ReadAt(offset, table.data(), bytes)) ThrowErrno();
  if (Crc32c(table) != checksum) ThrowDamaged("the checksum of its table of contents is wrong");
  return {std::move(table), offset, version};
}

}  // namespace

void ThrowDamaged(const std::string& cause) { throw std::runtime_error("it is damaged: " + cause); }

void WriteParts(const std::vector<Part>& parts, ByteWriter& out) {
  out.Put<std::uint64_t>(parts.size());
  for (const Part& part : parts) {
    for (const std::uint32_t number : {part.lps, part.least_lp, part.greatest_lp}) out.Put(number);
    out.Put<std::uint64_t>(part.blocks.size());
    for (const Block& block : part.blocks) {
      out.Put(block.offset);
      out.Put(block.bytes);
      out.Put(block.checksum);
    }
  }
}

void ReadParts(ByteReader& in, std::vector<Part>& parts) {
  for (std::size_t count = in.GetCount(20); count != 0; --count) {
    Part& part = parts.emplace_back();
    for (auto* number : {&part.lps, &part.least_lp, &part.greatest_lp}) {
      *number = in.Get<std::uint32_t>();
    }
    part.blocks.resize(in.GetCount(16));
    for (Block& block : part.blocks) {
      block = {in.Get<std::uint64_t>(), in.Get<std::uint32_t>(), in.Get<std::uint32_t>()};
    }
  }
}

void Contents::WriteTo(const FileDescriptor& file, std::uint64_t offset) const {
  std::string table;
  ByteWriter out(table);
  out.PutText(Version());
  description.Write(out);
  WritePoint(point, out);
  WriteSeries(series, out);
  for (const std::optional<Output>& output : outputs) {
    if (!PutFlag(out, output)) continue;
    out.PutText(output->path);
    out.Put(output->extent.bytes);
    out.Put(output->extent.checksum);
  }
  WriteParts(parts, out);
  out.Put(point.stream_seed);
  tables.Write(out);
  if (table.size() > kMostContentsBytes) {
    throw std::runtime_error("the run is too large for a file");
  }

  std::string header(kMagic);
  ByteWriter front(header);
  front.Put(detail::kSavedRunFormat);
  front.Put(offset);
  front.Put<std::uint64_t>(table.size());
  front.Put(Crc32c(table));
  front.Put(Crc32c(header));
  if (!file.WriteAt(offset, table.data(), table.size()) ||
      !file.WriteAt(0, header.data(), header.size())) {
    ThrowErrno();
  }
}

Contents Contents::ReadFrom(const FileDescriptor& file, Time snapshot_period) {
  const auto [table, offset, version] = ReadChecked(file);
  try {
    ByteReader in(table);
    Contents contents;
    contents.version = version;
    in.GetText();  // the release that wrote it
    contents.description = Description::Read(in);
    contents.point = ReadPoint(in, contents.description.lps, snapshot_period);
    contents.series = ReadSeries(in);
    for (std::optional<Output>& output : contents.outputs) {
      if (!GetFlag(in)) continue;
      output = Output{in.GetText(), {in.Get<std::uint64_t>(), in.Get<std::uint32_t>()}};
    }
    ReadParts(in, contents.parts);
    if (version >= 2) {
      contents.point.stream_seed = in.Get<std::uint64_t>();
      contents.tables = SavedTables::Read(in);
    } else {
      const std::string& seed = contents.description.options["setting seed"];
      contents.point.stream_seed = std::strtoull(seed.c_str(), nullptr, 10);
    }
    Require(in.Rest().empty(), "its table of contents has bytes to spare");
    RequireTiling(contents.parts, contents.description.lps, offset);
    return contents;
  } catch (const std::out_of_range& error) {
    ThrowDamaged(error.what());
  }
}

}  // namespace twcore
