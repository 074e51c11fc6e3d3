#include "experiment/run_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <fstream>
#include <numeric>
#include <system_error>

#include <twcore/core/error.hpp>
#include <twcore/detail/hash.hpp>

#include "commit/output/csv.hpp"
#include "platform/files/atomic_file.hpp"
#include "platform/files/output_file.hpp"

namespace twcore {
namespace {

// More would take fewer system calls, and more memory.
constexpr std::size_t kBytesPerAppend = std::size_t{256} << 10;

constexpr std::size_t kNoSource = ~std::size_t{0};

// The name of an option's column if a later column has the same name.
std::string AsOption(const std::string& name) { return CsvText("option " + name); }

std::uint64_t ChecksumOfCells(RunRows::Cells cells) {
  std::uint64_t sum = 0;
  for (const std::string_view cell : cells) sum += cell.empty() ? 0 : detail::HashOf(cell);
  return sum;
}

// For each of `columns`, its place among `names`.
template <class Names>
std::vector<std::size_t> SourcesOf(const std::vector<std::string>& columns, const Names& names) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t at = 0; at < names.size(); ++at) places.emplace(names[at], at);
  std::vector<std::size_t> sources;
  sources.reserve(columns.size());
  for (const std::string& column : columns) {
    sources.push_back(places.try_emplace(column, kNoSource).first->second);
  }
  return sources;
}

// Each cell gets a comma behind it.
void AppendCells(RunRows::Cells cells, const std::vector<std::size_t>& sources, std::string& out) {
  for (const std::size_t source : sources) {
    if (source < cells.size()) out += cells[source];
    out += ',';
  }
}

}  // namespace

RunRows::RunRows(std::string path, FileLock lock, Layout layout)
    : path_(std::move(path)), lock_(std::move(lock)), layout_(std::move(layout)) {}

bool RunRows::Load(const std::function<std::optional<std::uint64_t>(Cells)>& job_of) {
  std::ifstream in(path_, std::ios::binary);
  Require(in.is_open(), "read");
  std::string record;
  std::vector<std::string_view> cells;
  if (!ReadRecord(in, record)) {
    const std::string start = CsvText(layout_.leading[0]);  // of a header that was cut short
    return record.starts_with(start + ',') || start.starts_with(record);
  }
  SplitRecord(record, cells);
  if (!LoadHeader(cells)) return false;
  const std::size_t width = cells.size();
  const std::size_t leading = layout_.leading.size();
  std::vector<Debut> debuts(columns_.size(), {~std::uint64_t{0}, 0});
  std::string run;
  auto block = blocks_.end();
  for (size_ = record.size() + 1; ReadRecord(in, record); size_ += record.size() + 1) {
    SplitRecord(record, cells);
    if (cells.size() != width) return false;
    if (block == blocks_.end() || !layout_.trailing.empty() || !record.starts_with(run)) {
      const std::optional<std::uint64_t> job = job_of(cells);
      if (!job || blocks_.contains(*job)) return false;
      block = blocks_.emplace(*job, Block{size_, 0, 0}).first;
      run.assign(record, 0, static_cast<std::size_t>(cells[leading].data() - record.data()));
    }
    const Cells own = Cells(cells).subspan(leading, columns_.size());
    block->second.bytes += record.size() + 1;
    block->second.checksum += ChecksumOfCells(own);
    for (std::size_t at = 0; at < own.size(); ++at) {
      if (!own[at].empty()) debuts[at] = std::min(debuts[at], {block->first, at});
    }
  }
  Require(!in.bad(), "read");
  for (std::size_t at = 0; at < columns_.size(); ++at) debuts_[columns_[at]] = debuts[at];
  return true;
}

bool RunRows::LoadHeader(Cells names) {
  const std::size_t leading = layout_.leading.size();
  const std::size_t trailing = layout_.trailing.size();
  const auto is_leading = [](std::string_view cell, const std::string& name) {
    return cell == CsvText(name) || cell == AsOption(name);
  };
  if (names.size() < leading + std::max<std::size_t>(trailing, 1) ||
      !std::ranges::equal(names.first(leading), layout_.leading, is_leading) ||
      !std::ranges::equal(names.last(trailing), layout_.trailing)) {
    return false;
  }
  const Cells own = names.subspan(leading, names.size() - leading - trailing);
  columns_.assign(own.begin(), own.end());
  return true;
}

void RunRows::Keep(const std::function<bool(std::uint64_t job)>& is_wanted) {
  const auto dropped =
      std::erase_if(blocks_, [&](const auto& block) { return !is_wanted(block.first); });
  if (blocks_.empty()) return Clear();
  if (dropped != 0) return Rewrite(columns_);
  Require(ftruncate(lock_.File().Get(), static_cast<off_t>(size_)) == 0, "write");
}

void RunRows::Clear() {
  columns_.clear();
  debuts_.clear();
  blocks_.clear();
  size_ = 0;
  lock_.Keep();
  Require(ftruncate(lock_.File().Get(), 0) == 0, "write");
}

void RunRows::Add(std::uint64_t job, std::istream& csv, const std::string& before,
                  const std::string& after) {
  std::string header;
  if (!ReadRecord(csv, header)) return;
  std::vector<std::string_view> cells;
  if (!header.empty()) SplitRecord(header, cells);
  NoteColumns(job, cells);
  const bool has_all_columns = !cells.empty() && std::ranges::equal(cells, columns_);
  const std::vector<std::size_t> sources = SourcesOf(columns_, cells);

  std::string text = size_ == 0 ? Header(columns_) : "";
  Block block{size_ + text.size(), 0, 0};
  std::uint64_t size = size_;
  for (std::string record; ReadRecord(csv, record);) {
    if (layout_.has_checksums || !has_all_columns) SplitRecord(record, cells);
    if (layout_.has_checksums) block.checksum += ChecksumOfCells(cells);
    text += before;
    if (has_all_columns) {
      text += record;
    } else {
      AppendCells(cells, sources, text);
      text.pop_back();
    }
    (text += after) += '\n';
    if (text.size() >= kBytesPerAppend) Append(lock_.File(), text, size);
  }
  Require(!csv.bad(), "read a run's part of");
  Append(lock_.File(), text, size);
  block.bytes = size - block.offset;
  size_ = size;
  blocks_[job] = block;
}

void RunRows::NoteColumns(std::uint64_t job, Cells names) {
  std::vector<std::string> columns = columns_;
  for (std::size_t at = 0; at < names.size(); ++at) {
    const auto [debut, is_new] = debuts_.try_emplace(std::string(names[at]), job, at);
    debut->second = std::min(debut->second, {job, at});
    if (is_new) columns.push_back(debut->first);
  }
  const auto debut_of = [this](const std::string& column) { return debuts_[column]; };
  if (!std::ranges::is_sorted(columns, {}, debut_of)) {
    std::ranges::stable_sort(columns, {}, debut_of);
  }
  if (size_ != 0 && columns != columns_) return Rewrite(std::move(columns));
  columns_ = std::move(columns);
}

std::string RunRows::Header(const std::vector<std::string>& columns) const {
  std::vector<std::string> names;
  for (const std::string& name : layout_.leading) {
    const bool is_taken = debuts_.contains(name) || std::ranges::count(layout_.trailing, name) != 0;
    names.push_back(is_taken ? AsOption(name) : CsvText(name));
  }
  names.insert(names.end(), columns.begin(), columns.end());
  names.insert(names.end(), layout_.trailing.begin(), layout_.trailing.end());
  return fmt::format("{}\n", fmt::join(names, ","));
}

void RunRows::Rewrite(std::vector<std::string> columns) {
  const std::size_t leading = layout_.leading.size();
  std::vector<std::size_t> sources(leading);
  std::iota(sources.begin(), sources.end(), 0);
  for (const std::size_t source : SourcesOf(columns, columns_)) {
    sources.push_back(source == kNoSource ? source : leading + source);
  }
  for (std::size_t at = 0; at < layout_.trailing.size(); ++at) {
    sources.push_back(leading + columns_.size() + at);
  }
  const bool has_same_columns = columns == columns_;
  try {
    AtomicFile replacement(path_);
    std::ifstream in(path_, std::ios::binary);
    std::string text = Header(columns);
    std::uint64_t size = 0;
    std::map<std::uint64_t, Block> blocks = blocks_;
    std::string record;
    std::vector<std::string_view> cells;
    for (auto& [job, block] : blocks) {
      in.seekg(static_cast<std::streamoff>(std::exchange(block.offset, size + text.size())));
      for (std::uint64_t read = 0; read < block.bytes; read += record.size() + 1) {
        Require(ReadRecord(in, record), "read");
        if (has_same_columns) {
          (text += record) += '\n';
        } else {
          SplitRecord(record, cells);
          AppendCells(cells, sources, text);
          text.back() = '\n';
        }
        if (text.size() >= kBytesPerAppend) Append(replacement.File(), text, size);
      }
      block.bytes = size + text.size() - block.offset;
    }
    Append(replacement.File(), text, size);
    lock_ = replacement.Commit();
    size_ = size;
    blocks_ = std::move(blocks);
    columns_ = std::move(columns);
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw Error(fmt::format("cannot write {}: {}", path_, error.what()));
  }
}

void RunRows::Finish() {
  const auto offset_of = [](const auto& block) { return block.second.offset; };
  if (!std::ranges::is_sorted(blocks_, {}, offset_of)) return Rewrite(columns_);
  // A failed Add may have left part of a run. Over a network, only closing reports some failures.
  Require(ftruncate(lock_.File().Get(), static_cast<off_t>(size_)) == 0 &&
              close(lock_.File().Duplicate()) == 0,
          "write");
}

std::uint64_t RunRows::ChecksumOf(std::uint64_t job) const {
  const auto block = blocks_.find(job);
  return block == blocks_.end() ? 0 : block->second.checksum;
}

void RunRows::Append(const FileDescriptor& file, std::string& text, std::uint64_t& size) const {
  const FileSizeGuard guard;
  Require(file.WriteAt(size, text.data(), text.size()), "write");
  size += text.size();
  text.clear();
}

void RunRows::Require(bool succeeded, const char* verb) const {
  if (succeeded) return;
  throw Error(fmt::format("cannot {} {}: {}", verb, path_, std::generic_category().message(errno)));
}

}  // namespace twcore
