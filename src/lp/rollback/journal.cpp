#include "lp/rollback/journal.hpp"

#include "checkpoint/logs.hpp"
#include "platform/narrow.hpp"

namespace twcore {
namespace {

// Smaller blocks come back sooner, while they are in cache, but there are more to look through.
constexpr std::size_t kBlockBytes = std::size_t{64} << 10;
constexpr std::size_t kMostSpareBlocks = 256;

// A block has at most twice this, so the units of any visit in it can be counted in 32 bits.
constexpr std::size_t kMostVisitBytes = std::size_t{16} << 30;

}  // namespace

Visit::Cut Visit::CutAt(const EventKey& key) {
  Cut cut{Begin(), before};
  for (; cut.entry != End(); cut.entry = After(cut.entry)) {
    if (cut.entry->kind != EventKind::kModel) continue;
    if (!(cut.entry->key < key)) break;
    cut.last = cut.entry->key;
  }
  return cut;
}

void Visit::RestoreState(LpState& state) const {
  const auto* in = reinterpret_cast<const std::byte*>(this + 1);
  ReadFullLog(state, [&](void* data, std::size_t bytes) {
    if (bytes != 0) std::memcpy(data, std::exchange(in, in + bytes), bytes);
  });
}

Journal::~Journal() {
  for (const Block& block : blocks_) pool_.Free(block.start, kUnpooled);
  for (std::byte* block : spare_) pool_.Free(block, kUnpooled);
}

std::size_t Journal::CopyState(const LpState& state) {
  WriteFullLog(state, [this](const void* data, std::size_t bytes) {
    std::memcpy(Extend(bytes), data, bytes);
  });
  Extend(static_cast<std::size_t>(AlignUp(next_, kEntryAlignment) - next_));
  const std::size_t bytes = static_cast<std::size_t>(next_ - open_) - sizeof(Visit);
  Current()->state_units =
      Narrow<std::uint16_t>(bytes / kEntryAlignment, "the length of a state's copy in a journal");
  return bytes;
}

// The open visit moves along, since a visit is in one piece.
void Journal::MoveToNewBlock(std::size_t wanted) {
  const auto written = static_cast<std::size_t>(next_ - open_);
  if (written + wanted > kMostVisitBytes) throw std::bad_alloc();
  const std::size_t bytes =
      std::max(kBlockBytes, RoundUp(2 * written + wanted + kCacheLine, kCacheLine));
  const bool reuses = bytes == kBlockBytes && !spare_.empty();
  auto* start = reuses ? spare_.back() : static_cast<std::byte*>(pool_.Allocate(bytes));
  if (reuses) spare_.pop_back();
  if (written != 0) std::memcpy(start, open_, written);
  if (!blocks_.empty()) blocks_.back().latest.RaiseTo(latest_);
  blocks_.push_back({start, bytes, latest_});
  untaken_.RaiseTo(std::exchange(latest_, kFirstKey));
  open_ = start;
  next_ = start + written;
  end_ = start + bytes - kCacheLine;
}

EventKey Journal::TakeLatest() {
  if (!blocks_.empty()) blocks_.back().latest.RaiseTo(latest_);
  untaken_.RaiseTo(std::exchange(latest_, kFirstKey));
  return std::exchange(untaken_, kFirstKey);
}

void Journal::Release(const EventKey& committed) {
  std::erase_if(blocks_,
                [&, open = blocks_.empty() ? nullptr : blocks_.back().start](const Block& block) {
                  if (!(block.latest < committed) || block.start == open) return false;
                  if (block.bytes == kBlockBytes && spare_.size() < kMostSpareBlocks) {
                    spare_.push_back(block.start);
                  } else {
                    pool_.Free(block.start, kUnpooled);
                  }
                  return true;
                });
}

}  // namespace twcore
